"""golem diagrams"""

import argparse
import html

from golem_plugin.cli import options
from golem_plugin.cli.terminal import say, table
from golem_plugin.files import write_atomically

_STYLE = (
    "body{font:15px system-ui,sans-serif;margin:2em}"
    "figure{display:inline-block;vertical-align:top;width:260px;margin:10px}"
    "svg{width:100%;height:auto}figcaption{font-size:12px;color:#555}"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_process(parser)
    parser.add_argument("--loops", type=int, choices=(0, 1), help="only the trees, or only the loops")
    parser.add_argument("--out", metavar="FILE.html", help="draw them on one page, in place of the list")


def main(arguments: argparse.Namespace) -> None:
    from golem_plugin import Amplitude

    parameters = options.parameters(arguments)
    process = options.process(arguments, parameters)
    amplitude = Amplitude(process, parameters)
    page = [f'<!doctype html><meta charset="utf-8"><title>{html.escape(str(process))}</title><style>{_STYLE}</style>']
    for loops in (0, 1) if arguments.loops is None else (arguments.loops,):
        diagrams = list(enumerate(amplitude.diagrams(loops=loops), start=1))
        heading = f"{process}: {len(diagrams)} {'one-loop' if loops else 'tree'} diagram{'s' * (len(diagrams) != 1)}"
        say(heading)
        if arguments.out:
            page.append(f"<h2>{html.escape(heading)}</h2>")
            for count, diagram in diagrams:
                page.append(
                    f"<figure>{diagram.svg()}<figcaption>{count}. {html.escape(str(diagram))}</figcaption></figure>"
                )
        else:
            table(diagrams, left=2, indent=2)
    if arguments.out:
        write_atomically(arguments.out, "\n".join(page))
        say(f"They are drawn in {arguments.out}")
