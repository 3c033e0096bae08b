"""Synthetic events in SeisComP XML, and the published schemas, as ObsPy carries them."""

from pathlib import Path

import obspy.io
from lxml import etree
from obspy import UTCDateTime

import sssc

SOURCE = (40.6, -104.9, 8.0)
TIME = UTCDateTime(2021, 12, 31, 23, 59, 40)  # so that picks fall in the next year
STREAMS = {  # by the names of the sites in `tests.support.drawn_run`
    "HIGH": ("US", "HIGH"),
    "LONGCODE": ("", "LONGCODE"),
    "=1+2": ("", "=1+2"),
    "../up": ("", "../up"),
    "AA.TWIN": ("AA", "TWIN"),
    "BB.TWIN": ("BB", "TWIN"),
}


def namespace(version):
    if version == "0.14":
        return "http://geofon.gfz.de/ns/seiscomp-schema/0.14"
    return f"http://geofon.gfz-potsdam.de/ns/seiscomp3-schema/{version}"


def predicted_picks(project):
    """(network, code, phase, time) of P and S at six stations, by the project's corrections."""
    run = sssc.open_run(project)
    return [
        (*stream, phase, TIME + float(run.predict(name, phase, *SOURCE).travel_time_s))
        for name, stream in STREAMS.items()
        for phase in "PS"
    ]


def seiscomp_xml(picks, version="0.13", arrivals=None, event=False):
    """Picks and one origin, 30 km off. `arrivals` has further children for some, by number."""
    parts = [
        f'<pick publicID="Pick/{n}"><time><value>{time}</value></time><waveformID '
        f'networkCode="{network}" stationCode="{code}" channelCode="HHZ"/>'
        f"<phaseHint>{phase}</phaseHint></pick>"
        for n, (network, code, phase, time) in enumerate(picks)
    ]
    parts.append(
        f'<origin publicID="Origin/old"><time><value>{TIME + 2}</value></time>'
        "<latitude><value>40.8</value></latitude><longitude><value>-104.7</value></longitude>"
        "<depth><value>10</value></depth><creationInfo><agencyID>TEST</agencyID></creationInfo>"
    )
    parts += [
        f"<arrival><pickID>Pick/{n}</pickID><phase>{pick[2]}</phase>"
        f"{(arrivals or {}).get(n, '')}</arrival>"
        for n, pick in enumerate(picks)
    ]
    parts.append("</origin>")
    parts += [
        '<event publicID="test2021zzzz"><preferredOriginID>Origin/old</preferredOriginID>'
        "<!-- a remark --><originReference>Origin/old</originReference>"
        "<focalMechanismReference>FM/1</focalMechanismReference></event>"
    ] * event
    root = f'<seiscomp xmlns="{namespace(version)}" version="{version}">'
    return f"{root}<EventParameters>{''.join(parts)}</EventParameters></seiscomp>"


def valid(content):
    """The root of a document, which must hold to its schema, and repeat no identifier."""
    root, folder = etree.fromstring(content), Path(obspy.io.__file__).parent
    if version := root.get("version"):
        (path,) = folder.glob(f"*/data/sc*ml_{version}.xsd")
        etree.XMLSchema(file=str(path)).assertValid(root)
    else:
        etree.XMLSchema(file=str(folder / "quakeml/data/QuakeML-1.2.xsd")).assertValid(root)
        etree.RelaxNG(file=str(folder / "quakeml/data/QuakeML-1.2.rng")).assertValid(root)
    identifiers = root.xpath("//@publicID")
    assert len(set(identifiers)) == len(identifiers)
    return root


def text_at(element, path):
    """The text of a descendant, in any namespace."""
    return element.findtext("/".join(f"{{*}}{name}" for name in path.split("/")))
