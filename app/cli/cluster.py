"""The subcommands of a cluster. Its leader is any world with --lead."""

from collections.abc import Sequence
from typing import Any, get_args

from scatterworld.cli.flags import Parser, UsageError
from scatterworld.engine.extras import require_extra
from scatterworld.engine.files import check_writable, user_path
from scatterworld.engine.pipeline_names import PipelineChoice, pipeline_choice


def node_command(words: Sequence[str]) -> int:
    parser = Parser(prog="scatterworld node", description="Draw a node's windows for a cluster's leader.")
    parser.add_argument("name", metavar="NAME", help="The node's name in the leader's rig.")
    parser.add_argument(
        "--leader", required=True, metavar="ADDRESS", help="Where the leader listens: PORT or HOST:PORT."
    )
    files: dict[str, Any] = {"type": user_path, "default": None, "metavar": "FILE"}
    parser.add_argument(
        "--keys", help="The file with the nodes' key, for a leader on another machine.", **files
    )
    parser.add_argument("--table", help="This node's copy of the table, if it has another path.", **files)
    parser.add_argument(
        "-o", "--output", help="Open no window, and keep the last exact picture in this PNG.", **files
    )
    parser.add_argument(
        "--pipeline",
        choices=get_args(PipelineChoice),
        default=None,
        help="How this node draws glyphs. By default, $SCATTERWORLD_PIPELINE or else the fastest.",
    )
    arguments = parser.parse(words)
    pipeline = pipeline_choice(arguments["pipeline"])
    if (output := arguments["output"]) is not None:
        if output.suffix.lower() != ".png":
            raise UsageError(f"cannot write {output}: a node writes only a .png")
        check_writable(output, arguments["table"])
    require_extra("cluster")
    from scatterworld.cluster.node import RenderNode
    from scatterworld.cluster.sockets import node_socket

    with node_socket(arguments["leader"], arguments["keys"]) as socket:
        RenderNode(socket, arguments["name"], arguments["table"], output, pipeline).run()
    return 0


def keys_command(words: Sequence[str]) -> int:
    parser = Parser(
        prog="scatterworld keys", description="Make the keys that a cluster of several machines needs."
    )
    parser.add_argument("folder", metavar="FOLDER", type=user_path, help="The folder to write the keys in.")
    folder = parser.parse(words)["folder"]
    require_extra("cluster")
    from scatterworld.cluster.keys import make_keys

    leader, node = make_keys(folder)
    print(f"wrote {leader}, which stays on the leader\nwrote {node}; copy it to each node")
    return 0
