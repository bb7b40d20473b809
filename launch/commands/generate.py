"""`roadscout generate`."""

import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from planner.errors import InputError

generate = typer.Typer(help="Make up a network or its damage.", no_args_is_help=True, rich_markup_mode=None)


class DamageModel(StrEnum):
    ANY = "any"
    LONG = "long"
    CLUSTER = "cluster"


ModelOption = Annotated[
    DamageModel, typer.Option(help="Which roads can fail: any, the longest third, or those round a few places.")
]
_Output = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write.")]
_Seed = Annotated[int, typer.Option(min=0, help="The same seed, the same file.")]


@generate.command()
def network(
    output: _Output,
    chao: Annotated[Path | None, typer.Option(metavar="FILE", help="Take the points from a Chao file.")] = None,
    points: Annotated[int | None, typer.Option(min=2, max=200_000, help="Or scatter this many at random.")] = None,
    victim_share: Annotated[float, typer.Option(help="The share of the points that are victims.")] = 0.3,
    cycle_share: Annotated[float, typer.Option(help="Roads added to the spanning tree, for each point.")] = 0.3,
    seed: _Seed = 0,
) -> None:
    """Make an artificial network as the paper does."""
    from planner.readers.network_file import write_network
    from planner.study.instances import make_instance, random_points, read_chao

    if (chao is None) == (points is None):
        raise InputError("give either --chao FILE or --points N")
    if not (0 <= victim_share <= 1 and 0 <= cycle_share <= 1):
        raise InputError("--victim-share and --cycle-share are shares from 0 to 1")
    _keep(chao, output)
    made = make_instance(read_chao(chao) if chao else random_points(points or 0, seed), seed, victim_share, cycle_share)
    write_network(made, output)
    typer.echo(f"Wrote {output}: {len(made.nodes)} nodes, {len(made.roads)} roads, {len(made.victims)} victims.")


@generate.command()
def damage(
    network: Annotated[Path, typer.Argument(metavar="NETWORK")],
    output: _Output,
    level: Annotated[float, typer.Option(help="The share of the roads at risk that fail, 0 to 1.")] = 0.3,
    model: ModelOption = DamageModel.LONG,
    seed: _Seed = 0,
) -> None:
    """Make a damage file, for `simulate` or a rehearsal."""
    from planner.readers.network_file import read_network
    from planner.storage import write_output
    from planner.study.damage import make_damage

    _keep(network, output)
    blocks = make_damage(read_network(network), level, seed, model.value)
    document = {"blocked": [{"road": road, "at": at} for road, at in blocks.items()]}
    write_output(output, (json.dumps(document) + "\n").encode())
    typer.echo(f"Wrote {output}: {len(blocks)} blocked roads.")


def _keep(source: Path | None, output: Path) -> None:
    if source and source.resolve() == output.resolve():
        raise InputError(f"{output} is the input; give -o another name")
