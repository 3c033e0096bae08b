"""The report of a calibration. A module gives the blocks of a section, and `page` joins them."""
