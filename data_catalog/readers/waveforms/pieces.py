"""Joining the pieces of a record, so that no result depends on how it was divided among files."""

from collections.abc import Iterable

import numpy as np
import obspy

_SLACK_S, _SLACK_SAMPLES = 0.001, 0.01  # SAC headers round times to a millisecond


def joined(traces: Iterable[obspy.Trace]) -> obspy.Stream:
    """A trace for each unbroken run of a channel's samples, in order of channel and time.

    Pieces join if one follows on from the other, or if they overlap with the same samples. Gaps,
    jumps of the clock and overlaps that disagree stay as they are. ObsPy's `merge` would copy the
    whole run for each piece, and gives up on a stream that mixes rates or types of sample.
    """
    runs: list[list[tuple[int, obspy.Trace]]] = []  # each piece with its first sample's number
    for trace in sorted(traces, key=lambda t: (t.id, t.stats.sampling_rate, t.stats.starttime)):
        for run in reversed(runs[-2:]):  # a stray piece may have come between
            if (first := _place_in(run, trace)) is not None:
                if first + len(trace) > run[-1][0] + len(run[-1][1]):
                    run.append((first, trace))
                break
        else:
            runs.append([(0, trace)])
    return obspy.Stream([_whole(run) for run in runs]).sort()


def _place_in(run: list[tuple[int, obspy.Trace]], trace: obspy.Trace) -> int | None:
    """The number of a trace's first sample in a run, or None if it is no part of that run."""
    head, (last_first, last), rate_hz = run[0][1], run[-1], trace.stats.sampling_rate
    if (trace.id, rate_hz) != (head.id, head.stats.sampling_rate):
        return None
    place = (trace.stats.starttime - head.stats.starttime) * rate_hz
    first: int = round(place)
    is_in_step = abs(place - first) <= max(_SLACK_S * rate_hz, _SLACK_SAMPLES)
    shared = last.data[first - last_first :][: len(trace)]
    agrees = np.array_equal(shared, trace.data[: shared.size])
    return first if is_in_step and first <= last_first + len(last) and agrees else None


def _whole(run: list[tuple[int, obspy.Trace]]) -> obspy.Trace:
    if len(run) == 1:
        return run[0][1]
    ends = [first for first, _ in run[1:]] + [run[-1][0] + len(run[-1][1])]
    whole = obspy.Trace(header=run[0][1].stats.copy())
    whole.data = np.concatenate(
        [piece.data[: end - first] for (first, piece), end in zip(run, ends, strict=True)]
    )
    return whole
