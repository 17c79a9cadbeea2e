"""The command that builds an economy from trip records."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ridegym.cli.options import Json, print_json
from ridegym.errors import InputError, quoted
from ridegym.files.writing import json_text, refuse_to_replace, write_text
from ridegym.terminal import say, say_table

Text = str | None
Whole = int | None
Number = float | None


def _option(metavar: str, about: str) -> Any:
    return Option(metavar=metavar, help=about)


def import_trips(
    trips: Annotated[Path, Argument(metavar="TRIPS", help="CSV, gzipped CSV or Parquet.")],
    out: Annotated[Path, _option("FILE", "The economy file to write.")],
    start: Annotated[Text, _option("TIME", "As 2025-01-31 18:00. By default the busiest.")] = None,
    periods: Annotated[Whole, _option("T", "By default 8.")] = None,
    period_minutes: Annotated[Number, _option("M", "By default 15.")] = None,
    zones: Annotated[Whole, _option("K", "The busiest K zones, or K clusters.")] = None,
    cluster: Annotated[bool, Option("--cluster", help="Use coordinates, not zone ids.")] = False,
    lookup: Annotated[Path | None, _option("FILE", "A table of zone ids and names.")] = None,
    name_by: Annotated[Text, _option("COLUMN", "The lookup column that names zones.")] = None,
    group_by: Annotated[Text, _option("COLUMN", "The lookup column that merges zones.")] = None,
    drivers: Annotated[Whole, _option("N", "By default the most trips under way at once.")] = None,
    value_multiple: Annotated[Number, _option("X", "A rider's value over her fare: 1.")] = None,
    unserved: Annotated[Number, _option("X", "Unserved riders per recorded one: 0.")] = None,
    trip_cost_per_hour: Annotated[Number, _option("X", "By default 12.")] = None,
    exit_cost_per_hour: Annotated[Number, _option("X", "By default 4.")] = None,
    fare_per_hour: Annotated[Number, _option("X", "For a table without fares.")] = None,
    column: Annotated[
        list[str] | None, _option("ROLE=NAME", "Name a column, as fare=Price; may be repeated.")
    ] = None,
    date_order: Annotated[Text, _option("ORDER", "dmy, mdy or ymd, if that is unclear.")] = None,
    decimal: Annotated[Text, _option("MARK", "point or comma, if that is unclear.")] = None,
    encoding: Annotated[Text, _option("NAME", "If not Unicode or Windows-1252.")] = None,
    as_json: Json = False,
) -> None:
    """Build an economy file from a table of trips."""
    given = {name: value for name, value in locals().items() if value is not None}
    from ridegym.files.validation import located
    from ridegym.trips import importing
    from ridegym.trips.options import ImportOptions

    settings = {name: given[name] for name in ImportOptions.model_fields if name in given}
    with located():
        options = ImportOptions(**settings, columns=_roles(column or []))
    refuse_to_replace(out, trips, lookup)
    economy = importing.import_trips(trips, options)
    write_text(out, json_text(economy.to_dict()))
    assert economy.source
    if as_json:
        print_json(economy.source | {"file": str(out)})
    else:
        _say_account(economy.source)
        say(f"Wrote {out}")


def _roles(texts: list[str]) -> dict[str, str]:
    roles = {}
    for text in texts:
        role, equals, name = text.partition("=")
        if not equals or (role := role.strip().replace("-", "_")) in roles:
            raise InputError(f"--column takes ROLE=NAME, once for each role, not {quoted(text)}")
        roles[role] = name
    return roles


def _say_account(source: dict[str, Any]) -> None:
    say(
        f"Layout: {source['layout']}. Window: {source['periods']} periods of "
        f"{source['period_minutes']:g} minutes from {source['start']}. Zones: {source['zones']}."
    )
    say("Columns: " + " ".join(f"{role}={name}" for role, name in source["columns"].items()))
    pairs = (f"{count:,} {way}" for way, count in source["travel_times"].items() if count)
    say(f"Travel times: {', '.join(pairs) or 'one zone only'}.")
    assumed = ((name, value) for name, value in source["assumptions"].items() if value is not None)
    say("Assumed: " + " ".join(f"--{name.replace('_', '-')}={value:g}" for name, value in assumed))
    say()
    counts = {"kept as riders": source["riders"], **source["dropped"], "all": source["rows"]}
    say_table(("rows", "count"), [(name, f"{count:,}") for name, count in counts.items()], "<>")
    say()
    if source["added_riders"]:
        say(f"Added {source['added_riders']:,} unserved riders.")
