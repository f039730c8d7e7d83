"""A simulated voyage is sailed by habit, replayed, and sailed again in each way of its report."""

import csv
from dataclasses import dataclass, replace

from advisor import Advisor
from advisor.site import Site
from advisor.types.sample import time_label
from advisor.voyage.progress import Progress
from advisor.voyage.replay import Job, Replay
from simulator.dredger import Dredger
from simulator.pump import stated_limits
from tests.support.sailing import sample_of

START_S = 1_772_409_600
STEP_S = 5


def site_of(scenario, prices=None):
    tables = scenario.site_tables() | {"prices": prices}
    tables["soil"]["in_situ_density_kg_m3"] = scenario.in_situ_density_kg_m3
    if scenario.drive.limits_stated:
        tables["pump"] = stated_limits(scenario)
    return Site.model_validate(tables)


@dataclass
class FirstVoyage:
    """`course` has the true velocity and the cutter's mean concentration at each step."""

    scenario: object
    site: Site
    truth: object
    course: list
    summary: dict


def sail_by_habit(scenario, prices, folder):
    dredger = Dredger(replace(scenario, crew=replace(scenario.crew, follows=False)))
    rows, course = [], []
    while dredger.elapsed_s < scenario.duration_s:
        sample = dredger.step(STEP_S)
        rows.append({"time": time_label(START_S + dredger.elapsed_s), **sample})
        course.append((dredger.truth.velocity_m_s, dredger.cutter.mean_concentration))
    site = site_of(scenario, prices)
    return FirstVoyage(scenario, site, dredger.truth, course, summary_of(rows, site, folder))


def summary_of(rows, site, folder):
    with (folder / "log.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return Replay(Job([folder / "log.csv"], site, folder / "out"), Progress()).run().summary


def sail_again(first, case):
    """In closed loop with a new advisor, once that is firm. Gives the truth and the deepest bed.

    The crew keeps under the density ceiling. For the same output its cutter makes up what the
    velocity loses; for the cheapest m³ it scales its speed and its feed as the report says.
    """
    scenario, settings, cost = first.scenario, first.site.settings(), first.summary["cost"]
    crew = replace(scenario.crew, follows=True, obeys_actions=False, keeps_under_ceiling=True)
    dredger, advisor = Dredger(replace(scenario, crew=crew)), Advisor(settings)
    shown, richer, deepest_bed = None, 1.0, 0.0
    for run_m_s, concentration in first.course:
        dredger.cutter.mean_concentration = concentration * richer
        advice = advisor.step(sample_of(dredger.step(STEP_S, shown), dredger.elapsed_s))
        deepest_bed = max(deepest_bed, dredger.truth.bed_fraction)
        if advice.status != "advising":
            continue
        shown = advice.payload()
        if case == "same_output":
            richer = min(run_m_s / advice.setpoint_m_s, 1.5)
        elif case == "cheapest":
            best, run = cost["cheapest"], cost["as_run"]
            shown["setpoint_m_s"] = max(best["mean_velocity_m_s"], advice.setpoint_m_s)
            dense, usual = (settings.concentration(x["mean_density_kg_m3"]) for x in (best, run))
            at_ceiling = best["at_ceiling_h"] > first.summary["energy"]["judged_h"] / 2
            richer = max(dense / usual, 1.5 if at_ceiling else 1.0)
    return dredger.truth, deepest_bed
