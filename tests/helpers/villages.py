"""A small map of boxes for the regions suite."""

from tests.helpers.suites import map_from_opl

ODD_NAME = '</title><script>alert(1)</script> & "Süd"'
# West, south, east and north, in thousandths of a degree.
BOXES = [
    ((0, 0, 20, 20), "landuse=residential"),
    ((2, 2, 10, 10), "leisure=park"),
    ((3, 3, 5, 5), "natural=water"),
    ((3, 3, 5, 5), "natural=water,water=pond"),
    ((8, 2, 10, 4), "building=yes"),
    ((12, 12, 14, 14), "building=church"),
    ((14, 12, 16, 14), "building=yes"),
    ((20, 0, 30, 20), "leisure=park,name=" + "".join(f"%{ord(each):x}%" for each in ODD_NAME)),
    ((22, 2, 24, 4), "natural=water"),
    ((30, 0, 40, 10), "landuse=residential"),
    ((40, 0, 50, 10), "landuse=industrial"),
    ((45, 5, 55, 15), "leisure=park"),
]


def village_map(folder):
    nodes, ways = [], []
    for number, ((west, south, east, north), tags) in enumerate(BOXES, start=1):
        first = len(nodes) + 1
        for x, y in ((west, south), (east, south), (east, north), (west, north)):
            nodes.append(f"n{len(nodes) + 1} x{7 + x / 1000:.3f} y{47 + y / 1000:.3f}\n")
        ways.append(f"w{number} T{tags} N{','.join(f'n{first + n % 4}' for n in range(5))}\n")
    return map_from_opl("".join(nodes + ways), folder / "village.osm.pbf")
