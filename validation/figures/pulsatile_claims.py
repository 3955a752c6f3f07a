"""The claims of the pulsatile paper. The same functions judge its own grid and the converged ones."""
from typing import Iterator, Sequence

import numpy as np

from .engine import Array, Run
from .pulsatile_runs import LAGS, MAP_TIMES, MAPPED, SCHEMES, TIMES, Case, Cases
from .solution import number
from .verdict import Claim, Value, Verdict, all_of

NEAR_PEAK = 0.5  # K; a temperature this close to the peak is on its plateau
LESION_DOSE = 240  # equivalent minutes
BESIDE = (120, 83)  # in the maps, the point 1 mm outside the middle of the tumor
BY_LAG = "for lags of " + ", ".join(map(str, LAGS)) + " s"
FAST, SLOW = np.s_[:3], np.s_[3:]  # schemes I to III, and IV and V


def pulse(run: Run, phases: Array) -> tuple[Array, Array]:
    """Position in mm and the oscillating velocity in mm/s, [phase, position]."""
    flow = run.summary["regions"]["vessel"]["flow"]
    return np.array(flow["position"]), 1e3 * (
        np.outer(np.cos(phases), flow["cosine"]) + np.outer(np.sin(phases), flow["sine"])
    )


def womersley_number(run: Run) -> float:
    return float(run.summary["regions"]["vessel"]["flow"]["womersley_number"])


def two_peaked(run: Run) -> Value:
    """The percentage of the cycle with an extremum off the axis. Half of the samples give its error."""
    velocities = pulse(run, np.linspace(0, 2 * np.pi, 20000, endpoint=False))[1]
    fine, coarse = (
        100 * np.mean(slopes.min(axis=1) * slopes.max(axis=1) < 0)
        for slopes in (np.diff(velocities), np.diff(velocities[::2, ::2]))
    )
    return Value(fine, 2 * abs(fine - coarse))


def judge_flow(runs: Sequence[Run]) -> Iterator[Claim]:
    alphas, shares = Value.of([womersley_number(run) for run in runs]), Value.of([two_peaked(run) for run in runs])
    yield Claim(
        "The Womersley numbers are 1.2843, 1.8162 and 2.2244",
        f"{alphas}, from a formula that has no error",
        abs(alphas - [1.2843, 1.8162, 2.2244]) < 5e-5,
    )
    yield Claim(
        "The oscillating profile flattens and gets two peaks as the frequency rises",
        f"it has an extremum off the axis for {shares} % of the cycle at 1, 2, 3 Hz",
        (shares.diff() > 0) & (shares[-1] > 0),
    )


def by_scheme(table: Value, rows: slice = np.s_[:]) -> str:
    return f"{BY_LAG}. " + "; ".join(f"{name}: {table[k]}" for k, name in list(enumerate(SCHEMES))[rows])


def plateau(cases: Cases, case: Case) -> Value:
    """The time from the end of heating until the maximum has left the peak."""
    after = TIMES[TIMES >= SCHEMES[case[0]]]

    def below_peak(run: Run) -> Array:
        return run.summary["peak"]["temperature"] - run.traced("maximum", after)

    return (-cases.solutions[case].temperatures(below_peak) + NEAR_PEAK).first_negative(after) - after[0]


def shortfall(cases: Cases, case: Case) -> Value:
    """Of the center of the tumor against the maximum, at the end of heating."""
    return cases.solutions[case].temperatures(
        lambda run: run.traced("maximum", SCHEMES[case[0]]) - run.frames("lines/middle.csv")[0]["temperature"][1]
    )


def judge_peaks(cases: Cases) -> Iterator[Claim]:
    peaks = cases.table("peak.temperature")
    short = cases.each(lambda case: shortfall(cases, case)).max()
    yield Claim(
        f"The maximum lies near the center of the tumor: when heating ends, the center is within {NEAR_PEAK} K of it",
        f"in the 20 cases, the center falls short by at most {short} K",
        short < NEAR_PEAK,
    )
    for names, rows in (("I to III", FAST), ("IV and V", SLOW)):
        yield Claim(
            f"A larger lag gives a higher peak in schemes {names}",
            f"peaks in C, {by_scheme(peaks, rows)}",
            peaks[rows].diff() > 0,
        )
    times = cases.each(lambda case: cases.maximum(case).place_of_max(TIMES))
    yield Claim(
        "Without a lag the peak always comes at the end of heating, within 2 %",
        f"at {times[:, 0]} s, for heating times of 1, 2, 4, 10, 20 s",
        abs(times[:, 0] / list(SCHEMES.values()) - 1) < 0.02,
    )
    yield Claim(
        "In IV and V, a lag makes the peak come earlier (our reading of an unclear sentence)",
        f"times of the peak in s, {by_scheme(times, SLOW)}",
        times[SLOW, 1:] < times[SLOW, :1],
    )
    plateaus = cases.each(lambda case: plateau(cases, case))
    yield Claim(
        "In I to III, a plateau follows heating, and is longer for a larger lag",
        f"seconds within {NEAR_PEAK} K of the peak, {by_scheme(plateaus, FAST)}",
        plateaus[FAST].diff() > 0,
    )
    yield Claim(
        "That plateau is longer for faster heating",
        f"its gain in s from II to I is {plateaus[0] - plateaus[1]}, and from III to II {plateaus[1] - plateaus[2]}",
        plateaus[FAST].diff(axis=0) < 0,
    )
    yield Claim(
        "Schemes IV and V have no plateau, of 2 s or more", f"seconds, {by_scheme(plateaus, SLOW)}", plateaus[SLOW] < 2
    )
    pennes, wave = (cases.maximum(case)[np.isin(TIMES, (10, 20, 60))] for case in MAPPED)
    yield Claim(
        "A larger lag keeps the tissue hotter, 10 and 20 s after the start",
        f"the maximum of scheme I at 10, 20, 60 s is {pennes} C without a lag, and {wave} C with 6.825 s",
        wave[:2] > pennes[:2],
    )


def judge_fronts(cases: Cases) -> Iterator[Claim]:
    frames = [MAP_TIMES.index(t) for t in (5, 10)]
    smooth, sharp = (cases.maps(case)[(frames, *BESIDE)] for case in MAPPED)
    yield Claim(
        "Scheme I has sharp fronts with a lag of 6.825 s, and none without",
        f"1 mm outside the tumor, the temperature at 5 and 10 s is {sharp} C with the lag, and {smooth} C without",
        all_of((sharp[0] < 37.5, smooth[0] > 37.5, sharp.diff() > smooth.diff() * 3)),
    )


def judge_frequency(cases: Cases) -> Iterator[Claim]:
    peak, lesion = "peak.temperature", "regions.tumor.lesion_volume"
    kelvins = abs(cases.table(peak) - cases.each(lambda case: number(cases.slower[case], peak)))
    percent = abs(cases.table(lesion) / cases.each(lambda case: number(cases.slower[case], lesion)) - 1) * 100
    verdicts = [(kelvins[k] < 0.1) & (percent[k] < 1) for k in np.ndindex(kelvins.value.shape)]
    yield Claim(
        "The frequency barely affects the peak (by under 0.1 K) or the lesion (by under 1 %)",
        f"between 1 and 2 Hz, the peak moves by at most {kelvins.max()} K and the lesion by {percent.max()} %; "
        f"it holds in {verdicts.count(Verdict.HOLDS)} of the 20 cases, and fails in {verdicts.count(Verdict.FAILS)}",
        all_of(verdicts),
    )


def enters(cases: Cases, case: Case) -> Verdict:
    """A volume of zero cannot be told from a small one, so it takes the dose to show that there is none."""
    solution = cases.solutions[case]
    if (solution.number("regions.normal.lesion_volume") > 0) is Verdict.HOLDS:
        return Verdict.HOLDS
    return solution.number("regions.normal.max_cem43") > LESION_DOSE


def judge_lesions(cases: Cases) -> Iterator[Claim]:
    volumes = cases.table("regions.tumor.lesion_volume") * 1e9
    yield Claim(
        "Pennes' model underestimates the lesion: it is larger with a lag of 6.825 s in every scheme",
        f"by {(volumes[:, -1] / volumes[:, 0] - 1) * 100} % in I to V",
        volumes[:, -1] > volumes[:, 0],
    )
    yield Claim(
        "The lesion covers more of the tumor with each larger lag, and with each faster heating",
        f"mm3 of 754, {by_scheme(volumes)}",
        (volumes.diff() > 0) & (volumes.diff(axis=0) < 0),
    )
    outside, doses = cases.table("regions.normal.lesion_volume") * 1e9, cases.table("regions.normal.max_cem43")
    for k, scheme in enumerate(("I", "II")):
        yield Claim(
            f"The lesion enters normal tissue in scheme {scheme} with a lag of 6.825 s",
            f"{outside[k, -1]} mm3 of it; its highest dose is {doses[k, -1]} min, and a lesion takes {LESION_DOSE}",
            enters(cases, (scheme, LAGS[-1])),
        )


def judge_physics(cases: Cases) -> list[Claim]:
    return [claim for judge in (judge_peaks, judge_fronts, judge_frequency, judge_lesions) for claim in judge(cases)]


def judge_grid(paper: Cases, converged: Cases) -> Claim:
    """The errors of the paper's grid are the result here, so only the converged peaks count as uncertain."""
    peaks = converged.table("peak.temperature")
    gaps = abs(peaks - paper.table("peak.temperature").value)
    return Claim(
        "The results on the paper's grid are independent of the grid, to 1e-4 of the temperature in C",
        f"its peaks miss the converged ones by this many K, {by_scheme(gaps)}",
        gaps / peaks < 1e-4,
    )
