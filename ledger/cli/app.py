"""What all commands share: --db, --actor and --format, and the way to reach the ledger."""

import inspect
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperGroup

from domain.errors import RefusedError
from ledger.cli import output
from ledger.cli.help import ByTopic, Plain, Whole
from ledger.cli.progress import ProgressLine
from ledger.version import VERSION

if TYPE_CHECKING:
    from ledger import Ledger


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def option(help_text: str, *names: str, metavar: str | None = None, **more: Any) -> Any:
    return typer.Option(*names, help=help_text, metavar=metavar, show_default=False, **more)


def argument(metavar: str, help_text: str) -> Any:
    return typer.Argument(metavar=metavar, help=help_text, show_default=False)


Db = Annotated[str | None, option("The ledger. Default: INDEX_LEDGER_DB, or ledger.db.", "--db", metavar="PATH|URL")]
Actor = Annotated[
    str | None, option("Who acts. Default: INDEX_LEDGER_ACTOR, or the login name.", "--actor", metavar="NAME")
]
IndexId = Annotated[str, argument("ID", "The index.")]
IndexIds = Annotated[list[str] | None, argument("[ID]...", "The indices. Default: all.")]
Day = Annotated[str, argument("DATE", "Such as 2024-03-01.")]
AsOf = Annotated[str | None, option("As known at a position in the log, a time or a date.", "--as-of", metavar="WHEN")]
From = Annotated[str | None, option("The first day.", "--from", metavar="DATE")]
To = Annotated[str | None, option("The last day.", "--to", metavar="DATE")]
Reason = Annotated[str, option("Why. It goes on record.", "--reason", metavar="TEXT")]
DryRun = Annotated[bool, option("Show what would happen, and record nothing.", "--dry-run")]
Jobs = Annotated[int, option("Calculate in so many processes.", "--jobs", metavar="N")]
Cluster = Annotated[str | None, option("Calculate on this Dask cluster.", "--cluster", metavar="ADDRESS")]


def _group(help_text: str, cls: type[TyperGroup], **more: Any) -> typer.Typer:
    settings = {"help_option_names": ["-h", "--help"], "max_content_width": 110}
    return typer.Typer(
        cls=cls,
        help=help_text,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings=settings,
        **more,
    )


app = _group(
    "The system of record for rule-based financial indices. Start with `index-ledger demo`.",
    ByTopic,
    epilog="Exit status: 0 done; 1 found a difference, or stopped short; 2 refused, with nothing written.",
)


def _version(asked: bool) -> None:
    if asked:
        print(f"index-ledger {VERSION}")
        raise typer.Exit


def _misplaced_format(name: str | None) -> None:
    if name is not None:
        raise RefusedError(f"--format goes after the command's name, as in `index-ledger status --format {name}`.")


MisplacedFormat = Annotated[str | None, option("", "--format", hidden=True, callback=_misplaced_format)]


@app.callback()
def _before_the_command(
    context: typer.Context,
    db: Db = None,
    actor: Actor = None,
    version: Annotated[bool, option("Show the version.", "--version", callback=_version, is_eager=True)] = False,
    format: MisplacedFormat = None,
) -> None:
    _remember(context, db, actor)


def _remember(context: typer.Context, db: Db = None, actor: Actor = None) -> None:
    """For the command that follows. The one nearest to it wins."""
    given = {name: value for name, value in (("db", db), ("actor", actor)) if value is not None}
    context.obj = (context.obj or {}) | given


def group(name: str, help_text: str) -> typer.Typer:
    """A command that has commands of its own."""
    made = _group(help_text, Whole, callback=_remember)
    app.add_typer(made, name=name)
    return made


class Console:
    """One run of a command."""

    def __init__(self, db: str | None, actor: str | None, format: Format, resources: ExitStack) -> None:
        self.db, self.actor, self.format, self._resources = db, actor, format, resources
        self.actor_option: str | None = None
        """--actor where it follows the command's name."""
        self.progress = ProgressLine(sys.stderr)
        resources.callback(self.progress.clear)

    @cached_property
    def ledger(self) -> "Ledger":
        from ledger import Ledger

        return self._resources.enter_context(Ledger(self.db, actor=self.actor, progress=self.progress))

    def show(
        self,
        data: Any,
        columns: Sequence[str],
        records: Iterable[Any] | None = None,
        words: Callable[[], None] | None = None,
        spare: Sequence[str] = (),
    ) -> None:
        """JSON gets `data`. CSV gets the columns of `records` (or `data`), and so does a table, unless `words`."""
        self.progress.clear()
        rows = output.pick(data if records is None else records, columns)
        if self.format is Format.json:
            output.write_json(data)
        elif self.format is Format.csv:
            output.write_csv(columns, rows)
        elif words:
            words()
        else:
            output.table([name.replace("_", " ") for name in columns], rows, spare=spare)


def command(
    name: str | None = None, parent: typer.Typer = app, formats: bool = True, negative_numbers: bool = False
) -> Callable[[Callable[..., int | None]], Callable[..., int | None]]:
    """Registers a function whose first parameter is a `Console`. It may return an exit status."""

    def register(function: Callable[..., int | None]) -> Callable[..., int | None]:
        def run(
            context: typer.Context, db: str | None, actor: str | None, format: Format = Format.table, **own: Any
        ) -> None:
            before = context.obj or {}
            with ExitStack() as resources:
                named = (before.get("db") if db is None else db), (before.get("actor") if actor is None else actor)
                console = Console(*named, format, resources)
                console.actor_option = actor
                status = function(console, **own)
            if status:
                raise typer.Exit(status)

        def shared(name: str, annotation: Any, default: Any) -> inspect.Parameter:
            return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)

        parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in inspect.signature(function).parameters.values()][1:]
        parameters += [
            shared("format", Annotated[Format, option("Default: table.", "--format")], Format.table)
        ] * formats
        parameters += [shared("db", Db, None), shared("actor", Actor, None), shared("context", typer.Context, None)]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        settings = {"ignore_unknown_options": negative_numbers}  # or -0.5 would be taken for an option
        typed = name or function.__name__.replace("_", "-")
        parent.command(typed, cls=Plain, help=function.__doc__, context_settings=settings)(run)
        return function

    return register
