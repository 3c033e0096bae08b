"""Learning corrections from a whole bulletin, together with its hypocentres."""
