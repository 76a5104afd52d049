"""The areas of the five tuna commissions. Lines over land only close an outline, and change no area of sea."""

from functools import cache
from typing import TypeAlias

import shapely

from safe.geometry.shapes import Shape, box, fold

_Outline: TypeAlias = list[tuple[float, float]]

# Article 3 of the Convention, from the south coast of Australia to the meridian of 150°W.
_WCPFC: _Outline = [(141, -38), (141, -55), (150, -55), (150, -60), (230, -60), (230, -4), (210, -4)]
# It sets no northern or western limit. Ours are the Bering Strait and the Malay Peninsula to Java.
_WCPFC += [(210, 66), (99, 66), (99, 9), (103.5, 2), (103.5, -4), (106, -6.5), (114, -8), (129, -8), (129, -20)]
_WCPFC += [(141, -30)]

# Between the Pacific and the Atlantic, from 50°N to 50°S.
_AMERICAS: _Outline = [(-110, 50), (-105, 27), (-99, 19), (-95, 17.2), (-91, 15.5), (-87, 14.3)]
_AMERICAS += [(-85.3, 12.2), (-84, 10), (-82.5, 8.8), (-81, 8.5), (-80.2, 8.85), (-79.6, 9.2), (-79, 9.3)]
_AMERICAS += [
    (-78.2, 8.9),
    (-77.5, 8.1),
    (-76.5, 6.5),
    (-76, 2),
    (-77, -5),
    (-70, -15),
    (-68, -25),
    (-70.5, -40),
    (-72, -50),
]
# Between the Atlantic, with the Mediterranean, and the Indian Ocean, from Cape Agulhas to Iran.
_AFRICA_AND_SUEZ: _Outline = [(20, -34), (25, 0), (30, 28), (32.3, 30.5), (36, 31), (48, 35)]

# Article III of the Antigua Convention.
_IATTC: _Outline = [(-150, -50), (-150, 50), *_AMERICAS]

# Article I says "all waters of the Atlantic Ocean, including the adjacent Seas". Every limit at sea is ours.
_ICCAT: _Outline = [*_AMERICAS, (-70, -52), (-70, -60), (20, -60), *_AFRICA_AND_SUEZ, (68.5, 60), (68.5, 80), (-80, 80)]
_ICCAT += [(-80, 70), (-100, 64)]

# Article II gives FAO areas 51 and 57. The Commission moved the western limit to 20°E in 1999.
_IOTC: _Outline = [(20, -45), (80, -45), (80, -55), (150, -55), (150, -37.525), (148, -36), (129, -20), (129, -8)]
_IOTC += [(113.47, -8), (110, -7.3), (106.5, -6.7), (105.8, -6.6), (104.6, -5.4), (102, -2), (100, 1.5), (100, 2.5)]
_IOTC += [(102.3, 2.5), (101.2, 5.5), (100.3, 6.8), (99, 8.7), (98.8, 10.3), (99.3, 12), (99, 18), (98, 35)]
_IOTC += _AFRICA_AND_SUEZ[::-1]

NAMES = ("WCPFC", "IATTC", "ICCAT", "IOTC", "CCSBT")
CCSBT_NOTE = (
    "The CCSBT's Convention covers a species, and has no area. Ours is 30°S to 50°S around the globe, with the "
    "waters from there north to 10°S between 100°E and 130°E. Give your own if the stock or the effort goes further."
)


@cache
def named_area(name: str) -> Shape:
    if name == "CCSBT":
        return box(0, 360, -50, -30) | box(100, 130, -30, -10)
    return fold(shapely.Polygon({"WCPFC": _WCPFC, "IATTC": _IATTC, "ICCAT": _ICCAT, "IOTC": _IOTC}[name]))
