"""Putting corrections to the test on events that they were not made from.

The modules share one table, with a row for each pick of a reference event:

    event_row, station_row         numbers that stand for the event and the station
    name, branch                   the pick's name in NAMES, and the phase it is taken for in PHASES
    source_x, _y, _z               the event's unit vector; station_x, _y, _z likewise
    depth_km, gt_km, distance_deg, azimuth_deg, travel_time_s, pick_sigma_s
    none_s, model_s                observed less predicted times
    neighbourhood_model_s,         the same as model_s, unless the model was learned from the picks:
    fitted_s                       then model_s is for a model refitted without the event, the first
                                   of these without its neighbourhood, and the second with all
    correction_s                   the 3-D model's time less the reference model's, on that branch
    by_east, by_north, by_depth    the 3-D time's derivatives by the source's position, in s/km
    anomaly_s, anomaly_east, anomaly_north
                                   the 3-D time less the background's, and its derivatives

Kriging adds, for FOLD in `kriged` (the event is left out) and `neighbourhood`, the residual FOLD_s
and the added correction's FOLD_east, FOLD_north and FOLD_sigma_s; and the residual new_station_s.
"""
