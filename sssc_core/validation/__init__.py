"""Putting corrections to the test on events that they were not made from.

The modules share the table of `residuals.scored_picks`, with a row for each pick of a tested event.
Beside the columns of a `NumberedBulletin` it has:

    phase                          the row of `PHASE_TABLE` that the 3-D model takes it for
    gt_km                          its event's, which is NaN for an ordinary one
    distance_deg, azimuth_deg      from the event to the station
    by_east, by_north, by_depth    the 3-D time's derivatives by the source's position, in s/km
    none_s, model_s                observed less predicted times
    station_terms_s                the same, for the 1-D model with a constant for each station

The folds add the residuals `kriged_s` (the event is left out), `neighbourhood_s` and
`new_station_s`, the sigmas of the first two, and posterior samples `draw_0`, `draw_1` and so on.
If the 3-D model was itself learned from reference events, `event_change_s` and
`neighbourhood_change_s` are how much later it puts the pick when it has not seen them, and
`traced_s` is the residual from the model that has.
"""
