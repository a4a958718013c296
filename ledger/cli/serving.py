"""serve and user."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from ledger.cli.app import Console, argument, command, group, option
from ledger.cli.output import paragraph, say, warn


class Role(StrEnum):
    viewer = "viewer"
    operator = "operator"
    approver = "approver"
    admin = "admin"


@command(formats=False)
def serve(
    console: Console,
    host: Annotated[str, option("Listen here. Default: 127.0.0.1.", "--host", metavar="ADDRESS")] = "127.0.0.1",
    port: Annotated[int, option("Default: 8000. 0 takes a free one.", "--port", metavar="N", min=0, max=65535)] = 8000,
    allow_host: Annotated[
        list[str] | None,
        option("A name that browsers use for this server. Repeatable.", "--allow-host", metavar="NAME"),
    ] = None,
    certificate: Annotated[Path | None, option("Serve HTTPS with this PEM file.", "--tls-cert", metavar="FILE")] = None,
    key: Annotated[Path | None, option("Its private key, if kept apart.", "--tls-key", metavar="FILE")] = None,
    access_log: Annotated[bool, option("Print a line for each request.", "--access-log")] = False,
) -> None:
    """Start the console and the HTTP API.

    On a ledger with no users, and on a read-only copy, it prints a link that signs you in.
    """
    from ledger.web.server import Server

    server = Server(console.db, console.actor, host, port, allow_host or [], certificate, key, access_log)
    for warning in server.warnings:
        warn(warning)
    print("\n".join(server.greeting), flush=True)
    server.run()


user = group("user", "Give and revoke access to the console and the HTTP API.")
Name = Annotated[str, argument("NAME", "The name that goes on the user's events.")]


@command("add", user)
def add_user(
    console: Console,
    name: Name,
    role: Annotated[Role, option("Each role may do what those before it may.", "--role")],
) -> None:
    """Add a user, and show the token this once."""
    added = console.ledger.add_user(name, role.value)

    def words() -> None:
        say(f"Added {added.name} as {added.role}. The token is shown this once:\n\n  {added.token}\n")
        paragraph("Paste it into the console's sign-in page, or send it as `Authorization: Bearer TOKEN`.")

    console.show(added, ["name", "role", "token"], [added], words)


@command("list", user)
def list_users(console: Console) -> None:
    """List everyone who has or had access."""
    console.show(console.ledger.users(), ["name", "role", "added_at", "added_by", "revoked_at", "revoked_by"])


@command("revoke", user)
def revoke_user(console: Console, name: Name) -> None:
    """End a user's access at once. Their events stay."""
    gone = console.ledger.revoke_user(name)
    told = f"Revoked {gone.name}: the token and every sign-in made with it no longer work."
    console.show(gone, ["name", "role", "revoked_at"], [gone], lambda: say(told))
