"""Source, path and site terms of regional amplitudes, after Fisk and Phillips (2011).

    A(f) = S(f) · G(r) · exp(−π f^(1−γ) r / (Q₀ v)) · P(f)

Ratios of nearby events give S, the coda gives P, and what remains gives G, Q₀ and γ. Every
logarithm of an amplitude, moment or frequency here is to base 10.
"""
