"""From a table of trips to a calibrated economy."""

import dataclasses
import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from ridegym._tools.errors import InputError, quoted, warn
from ridegym._tools.files.tables import TableSource
from ridegym._tools.version import VERSION
from ridegym.economy.scenario import Scenario
from ridegym.economy.schema import economy_from_dict
from ridegym.economy.trips.importing import TripImport, read_trips
from ridegym.economy.trips.options import ImportOptions
from ridegym.play.markets import play_markets
from ridegym.play.setting.installed import source_files
from ridegym.play.setting.names import options_of
from ridegym.play.setting.registry import get_mechanism
from ridegym.questions.calibration.fit import TOLERANCE, Fit, compared
from ridegym.questions.calibration.guesses import Known
from ridegym.questions.calibration.pay import recorded_pay, with_mean_lengths, with_recorded_pay
from ridegym.questions.calibration.result import Calibration, LeftOut
from ridegym.questions.calibration.search import best_guess, reads_fares, totals_of
from ridegym.questions.calibration.totals import Totals, recorded_totals
from ridegym.runs.experiment.fingerprints import imported_files
from ridegym.runs.work.folder import Identity, started
from ridegym.runs.work.manifest import Manifest

HELD_OUT_DAYS = 200
_MOST_NAMED = 3
_INFERRED = ("value_multiple", "unserved")


class Calibrated(NamedTuple):
    scenario: Scenario
    calibration: Calibration
    folder: Path | None
    """Where its tasks are kept, until its result is safe."""


def calibrate(path: Path | TableSource, options: ImportOptions, out: Path | None) -> Calibrated:
    """Infer riders and a fleet with which `options.calibrate` gives back the trips in `path`.

    Its run folder is beside the economy file `out`, and is named after all that the work depends
    on. So the same command finds it again, and another command never does.
    """
    options.refuse([*_INFERRED, "like"], "--calibrate, which infers the riders")
    if options.drivers == 0:
        raise InputError("--calibrate needs at least one driver")
    imported = read_trips(path, options)
    plain = economy_from_dict(imported.content)
    pay, given = recorded_pay(imported.days.values()), options.calibrate or ""
    name = with_recorded_pay(given, pay)
    mechanism, shape = get_mechanism(name), plain.city.travel_time.shape
    recorded = recorded_totals(imported.days.values(), shape)
    is_metered = reads_fares(mechanism, plain)
    city, share = plain.city, options_of(name).get("commission", 0)
    if pay and pay.applies_to(given):
        city, share = with_mean_lengths(city, imported.days.values()), pay.commission
    known = Known(
        city, recorded, options.surplus, options.drivers, is_metered, imported.edges, share
    )
    identity = _identity(imported, recorded, name, options)
    kept = out and out.with_name(f"{out.stem}-calibration-{identity.stem}")
    with started(kept, identity) as folder:
        best = best_guess(known, mechanism, folder)
    guess, setting = best.guess, best.setting(known, mechanism)
    markets = play_markets(setting, range(HELD_OUT_DAYS), by_period=True)
    simulated, hours = totals_of(markets), setting.scenario.base.driver_hours
    assert hours
    calibration = Calibration(
        mechanism=name,
        recorded_commission=pay.commission if pay else None,
        pay=pay,
        share_paid=round(float(markets.trips.pay.sum() / (markets.trips.fares.sum() or 1)), 3),
        surplus=options.surplus,
        drivers=guess.drivers,
        willing=round(float(guess.willing.sum()), 1),
        riders=round(float(markets.asked.sum()), 1),
        meter=round(float(guess.meter.mean()), 4),
        hourly_earnings=round(float(markets.earnings.sum()) / hours, 2),
        days=list(imported.days),
        fit=compared(recorded, simulated, plain.locations),
        left_out=_left_out(imported, known, simulated),
    )
    _warn_if_poor(calibration.fit)
    if pay and name != given and abs(calibration.share_paid / (1 - pay.commission) - 1) > TOLERANCE:
        warn(
            f"drivers get {calibration.share_paid:.1%} of fares in the simulation, but got "
            f"{1 - pay.commission:.1%} in the records, so their earnings are off"
        )
    return Calibrated(_with_source(setting.scenario, imported, calibration), calibration, kept)


def _identity(
    imported: TripImport, recorded: Totals, name: str, options: ImportOptions
) -> Identity:
    settings = {"mechanism": name, "surplus": options.surplus, "drivers": options.drivers}
    digest = hashlib.sha256(json.dumps([VERSION, settings, imported.content]).encode())
    digest.update(recorded.fares.round(4).tobytes())
    files = source_files(name)
    for file in files + imported_files(files):
        digest.update(file.read_bytes())
    manifest = Manifest.of("import", settings, {"the records": digest.hexdigest()}, [])
    return Identity(manifest, digest.hexdigest()[:6])


def _left_out(imported: TripImport, known: Known, simulated: Totals) -> LeftOut | None:
    for start, trips in imported.left_out.items():
        day, places = recorded_totals([trips], simulated.trips.shape), known.city.locations
        return LeftOut(
            start, compared(day, simulated, places), compared(day, known.recorded, places)
        )
    return None


def _warn_if_poor(fit: Fit) -> None:
    if max(map(abs, fit.errors)) > TOLERANCE:
        warn(
            f"the calibration misses the records: trips by {fit.errors.trips:+.1%} and fares by "
            f"{fit.errors.fares:+.1%}. This mechanism may not be the city's, or --drivers, "
            "--trip-cost-per-hour or --surplus may be far off"
        )
    for part, rows in fit.parts.items():
        if poor := sorted((row for row in rows if row.is_poor), key=lambda r: -r.recorded.trips):
            named = "; ".join(
                f"{quoted(row.name)} has {row.simulated.trips:,.0f} trips for "
                f"{row.simulated.fares:,.0f}, not {row.recorded.trips:,.0f} for "
                f"{row.recorded.fares:,.0f}"
                for row in poor[:_MOST_NAMED]
            )
            warn(f"the fit by {part} is poor for {len(poor):,} of {len(rows):,}: {named}")


def _with_source(scenario: Scenario, imported: TripImport, found: Calibration) -> Scenario:
    source = imported.content["source"]
    assumed = {name: each for name, each in source["assumptions"].items() if name not in _INFERRED}
    source = source | {
        "assumptions": assumed | {"surplus": found.surplus, "drivers": found.drivers},
        "calibration": found.to_dict(with_rows=False),
    }
    return dataclasses.replace(scenario, base=dataclasses.replace(scenario.base, source=source))
