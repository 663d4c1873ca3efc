"""Blocks as one HTML page that needs no other file, runs no script and loads nothing."""

import html
from base64 import b64encode
from collections.abc import Mapping, Sequence

from harness.reporting.blocks import Block, Bullets, Code, Heading, Map, Paragraph, Plot, Table
from harness.reporting.formats.maps import STYLE as _MAP_STYLE
from harness.reporting.formats.maps import escaped, map_figure
from harness.support.text import printable

Pictures = Mapping[str, Mapping[str, bytes]]  # the drawn plots, by name and then by suffix

OPENING = "<!DOCTYPE html>\n<!-- Written by harness report -->"
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2127; background: #fff;
  max-width: 76rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.7rem } h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccd2d9 }
h3 { margin-top: 1.8rem } p, li, figcaption { max-width: 54rem } li { margin: .25rem 0 }
nav { margin: 1rem 0 } nav a { color: #0b5cad; margin-right: 1.2rem; display: inline-block }
.table { overflow-x: auto; margin: 1rem 0 }
table { border-collapse: collapse; font-size: .88rem; font-variant-numeric: tabular-nums }
th, td { padding: .3rem .7rem; text-align: left; vertical-align: top }
thead th { border-bottom: 2px solid #8a939e } tbody tr:nth-child(even) { background: #f3f5f7 }
.right td + td, .right th + th { text-align: right } .right span { white-space: nowrap }
pre { background: #f3f5f7; padding: .7rem; font-size: .82rem; white-space: pre-wrap }
figure { margin: 1.2rem 0 } img { max-width: 100% }
figcaption { color: #55606b; font-size: .88rem }
"""


def as_html(blocks: Sequence[Block], pictures: Pictures) -> str:
    """The first block is the title. Each plot needs an SVG among the pictures."""
    title, *rest = blocks
    assert isinstance(title, Heading)
    links = "".join(
        f'<a href="#s{number}">{escaped(block.text)}</a>'
        for number, block in enumerate(rest)
        if isinstance(block, Heading) and block.level == 2
    )
    body = "\n".join(_written(block, number, pictures) for number, block in enumerate(rest))
    style = _STYLE + _MAP_STYLE * any(isinstance(block, Map) for block in rest)
    return (
        f'{OPENING}\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{escaped(title.text)}</title>\n<style>{style}</style>\n</head>\n<body>\n"
        f"<h1>{escaped(title.text)}</h1>\n<nav>{links}</nav>\n{body}\n</body>\n</html>\n"
    )


def _written(block: Block, number: int, pictures: Pictures) -> str:
    match block:
        case Heading():
            return f'<h{block.level} id="s{number}">{escaped(block.text)}</h{block.level}>'
        case Paragraph():
            return f"<p>{escaped(block.text)}</p>"
        case Bullets():
            return f"<ul>{''.join(f'<li>{escaped(item)}</li>' for item in block.items)}</ul>"
        case Table():
            rows = "\n".join(_row(row, "td") for row in block.rows)
            return (
                f'<div class="table"><table class="{block.align}">\n'
                f"<thead>{_row(block.header, 'th')}</thead>\n<tbody>{rows}</tbody></table></div>"
            )
        case Code():
            lines = map(printable, block.text.expandtabs(4).split("\n"))
            return "<pre>" + html.escape("\n".join(lines)) + "</pre>"
        case Map():
            return map_figure(block)
        case Plot():
            source = f"data:image/svg+xml;base64,{b64encode(pictures[block.name]['svg']).decode()}"
            caption = escaped(block.caption)
            return (
                f'<figure><img alt="{caption}" src="{source}">'
                f"<figcaption>{caption}</figcaption></figure>"
            )


def _row(cells: Sequence[str], tag: str) -> str:
    # A cell may break before a bracket, and nowhere else.
    texts = (escaped(cell).replace(" (", "</span> <span>(") for cell in cells)
    return f"<tr>{''.join(f'<{tag}><span>{text}</span></{tag}>' for text in texts)}</tr>"
