"""One structural model of a survey: faults, horizons that break at them, and what to check.

Writes all that tsingy faults surfaces=y and tsingy horizons write, and NAME-polygons.csv,
NAME-throws.csv, NAME-checks.csv and NAME-report.html. picks= adds horizons to those that were
found, or corrects the one of that name; sticks= adds faults. These files, the choices of keep=,
drop=, merge= and name=, and the viewer's edits hold in every later run, which redoes only what has
changed. The survey is any that tsingy faults takes.

Example:
    tsingy interpret survey.sgy picks=seeds.txt
    tsingy interpret survey.sgy merge=2+5 name=1:Boundary drop=9,H3_peak
"""

from tsingy.commands.listing import list_files
from tsingy.jobs.options import InterpretKeys
from tsingy.program import rsf

#: The checks that are printed: the worst few, unless they are mere remarks.
_SHOWN, _LEAST_RANK = 5, 0.2


@rsf.program(blocks=True)
def main(*, file: rsf.File, keys: InterpretKeys, par: rsf.Par) -> None:
    par.require("picks", "describes picks", "columns", "sign", "null", "line")
    par.require("tune", "is for fine-tuning", "reach", "minutes", "steps")

    from tsingy.jobs.interpret.job import interpret, open_site
    from tsingy.jobs.interpret.model import read_model
    from tsingy.jobs.results import Results

    results = Results(open_site(file, keys, rsf.runner()), reuse=keys.reuse)
    list_files(interpret(results, keys))
    checks = [
        (check.rank, f"line {bench.tag[1:]}: " * bool(bench.tag) + check.message)
        for bench in results.benches()
        for check in read_model(bench).checks
        if check.rank >= _LEAST_RANK
    ]
    for _, message in sorted(checks, key=lambda check: -check[0])[:_SHOWN]:
        rsf.say(f"check: {message}")
    if len(checks) > _SHOWN:
        rsf.say(f"the table of checks has {len(checks) - _SHOWN} more")


if __name__ == "__main__":
    main()
