"""What the tests of the calibration's report share."""

STATION = "<b>$x^$&amp;/é"
EVENT = '</script><img src=x onerror=alert(1)>"{{7*7}}'
TITLE = "</title><script>alert(2)</script> Fiji"
JUMP_S = 2.0
MISPLACED = "synthetic-7"  # a reference event, said to be 20 km north of where it was
