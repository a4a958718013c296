"""The list of commands in --help: by topic, and each with its whole first sentence."""

from typing import Any

from typer.core import TyperGroup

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
