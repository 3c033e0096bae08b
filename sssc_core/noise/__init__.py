"""Surface waves from ambient noise, after Bensen and others (2007).

records → days → correlation → ftan → dispersion → mapping → speed_maps → arrivals
                             ↘ daily_shifts → clock_model → clocks
"""
