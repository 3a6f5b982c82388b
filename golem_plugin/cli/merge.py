"""golem merge"""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", metavar="DIR", nargs="+", help="the folders of the runs")
    parser.add_argument("--out", metavar="DIR", required=True, help="the folder for the merged result")
    parser.add_argument("--overwrite", action="store_true", help="replace the results that are in that folder")


def main(arguments: argparse.Namespace) -> None:
    from golem_plugin.cli.summary import show
    from golem_plugin.runs.merging import merge

    show(merge(arguments.runs, arguments.out, arguments.overwrite), arguments.out)
