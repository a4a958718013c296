"""The layout of --help: commands by topic and with their whole first sentence, and arguments as the manual has them."""

from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperGroup

TOPICS = {
    "Set up": "demo init catalogue define rules",
    "Record and publish": "import profiles alias live publish status schedule warnings",
    "Read": "levels explain history intraday composition selection happenings series log",
    "Correct": "correct withdraw cases approve reject withdraw-case republish",
    "Govern": "decide amend terminate notices notice review reviews complain complaints close-complaint note notes",
    "Audit": "verify checkpoint bundle verify-bundle reconcile report",
    "Administer": "serve user export restore rebuild",
}


class ByTopic(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        unlisted = dict(self.commands)
        sections = {
            topic: [name for name in names.split() if unlisted.pop(name, None)] for topic, names in TOPICS.items()
        }
        for topic, names in (sections | {"Commands": list(unlisted)}).items():
            if names:
                with formatter.section(topic):
                    formatter.write_dl([(f"{name:15}", self.commands[name].get_short_help_str(200)) for name in names])


class Whole(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, one.get_short_help_str(200)) for name, one in self.commands.items()])


class Plain(TyperCommand):
    """Typer would wrap each argument in brackets of its own, and add its Python type."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(name for name, _ in self._arguments())]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        options = (one.get_help_record(ctx) for one in self.get_params(ctx) if one.param_type_name == "option")
        for title, rows in (("Arguments", self._arguments()), ("Options", [row for row in options if row])):
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)

    def _arguments(self) -> list[tuple[str, str]]:
        return [(str(one.metavar), one.help or "") for one in self.params if isinstance(one, TyperArgument)]
