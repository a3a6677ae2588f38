from pathlib import Path
from typing import Annotated

import typer

from roundsman.cli import studies
from roundsman.cli.common import AsJson, Keep, city_data, note, print_json, writing


@studies.with_options()
def command(
    context: typer.Context,
    *,
    policies: Annotated[
        str,
        typer.Option(metavar="A,B", help="Also recorded or designed. Savings are shown against the first."),
    ] = "fixed,threshold,value",
    what_if: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CHANGES", help='Also try, say, "a truck fewer: vehicles.truck.count=2". Repeatable.'
        ),
    ] = None,
    curve: Annotated[
        bool, typer.Option("--curve", help="Also compare the policies at equal service.")
    ] = False,
    options: studies.Options,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a printable report.")] = None,
    keep: Keep = False,
    as_json: AsJson = False,
) -> None:
    """Simulate policies and what-ifs on the same futures, and show what each costs. Changes nothing."""
    from roundsman_domain.errors import InputError
    from roundsman_simulator.compare.baselines import RECORDED, policy_behind
    from roundsman_simulator.compare.equal_service import service_curves
    from roundsman_simulator.compare.reality import against_the_log, against_the_planner
    from roundsman_simulator.compare.report import caveats, figures_csv, report_of
    from roundsman_simulator.compare.what_if import AS_IT_IS, WhatIf
    from roundsman_stream.stored_studies import keep_study

    names = [name.strip() for name in policies.split(",") if name.strip()] or [policies]
    for name in names:
        policy_behind(name)
    what_ifs = [WhatIf(), *map(WhatIf.parse, what_if or ())]
    if html and (html.is_dir() or not html.parent.is_dir()):
        raise InputError(
            f"--html {html}", "no file can be written there", "Name a file in a folder that exists."
        )
    study = studies.study_of(context, options)
    with studies.progress_shown() as progress:
        rows = study.run(names, what_ifs, progress)
        curves = service_curves(study, rows, progress) if curve else []
    checks = list(against_the_log(study, rows))
    equal = {one.policy: one.saving_on(rows[0]) for one in curves}
    if as_json:
        records = [row.as_json(rows[0]) for row in rows]
        for record in (record for record in records if curve and record["what_if"] == AS_IT_IS):
            record["cash_saving_at_equal_service"] = equal[record["policy"]].mean
        print_json(records)
    else:
        studies.print_rows(rows, "What if" if what_if else None)
        for name, found in list(equal.items())[1:]:
            print(f"Cash that {name} saves at equal or better service: {found.text('.1%')}")
    if html or keep or RECORDED in names:
        with city_data(context) as data:
            checks += against_the_planner(data, study, rows)
            report = report_of(study, rows, curves, checks)
            if keep:
                keep_study(data, "case", {"business-case.html": report, "figures.csv": figures_csv(rows)})
    note("\n".join(["", study.method(), *map(str, checks), *caveats(study, rows)]))
    if html:
        with writing(html, "Name another file."):
            html.write_text(report, encoding="utf-8")
        note(f"Wrote {html}.")
