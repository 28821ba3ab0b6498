"""Which files of `results/work/` get a fixed name in `results/`. results/README.md lists them."""

publish = results.publish

OF_THE_PAPER = publish("render_table3") + publish("render_figure3") if GRID else []
RANKING = publish("ranking_table") + publish("ranking_figure") if GRID else []
SWEEP = publish("sweep_table") + publish("sweep_figures") if study.variants else []

EVERYTHING = [*OF_THE_PAPER, *SWEEP, *publish("policy_tables", "details")]
for maker, is_wanted in {
    "problem": True,
    "inflow_diagnostics": IS_FITTED,
    "problem_figures": True,
    "water_values": SOLVED,
    "what_if_figure": WHAT_IF,
    "render_replay": REPLAYED,
    "choose": True,
    "standings": SOLVED and study.baselines,
    "latex_tables": True,
    "provenance": True,
    "page": True,
}.items():
    EVERYTHING += publish(maker) if is_wanted else []
EVERYTHING += publish("fit_inflows", "model") if IS_FITTED else []
for name, maker in TABLES.items():
    EVERYTHING += publish(maker, name)
for maker, own in (maker_of(study, name) for name in SOLVED):
    EVERYTHING += publish(maker, "policy", **own)
for design, points, fit in GRID:
    EVERYTHING += publish("design", "table", design=design, points=points)
    for stage in range(1, study.stages + 1):
        EVERYTHING += publish("fit_stage", "table", design=design, points=points, fit=fit, stage=stage)


rule publish:
    input:
        original=results.original,
        now=results.now_if_outdated,
    output:
        result("{name}"),
    wildcard_constraints:
        name=results.name_pattern,
    log: logs("publish/{name}")
    localrule: True
    run:
        results.copy(input.original, output[0], log[0])


rule tidy:
    """Delete the work that only other settings or an older version of the package need."""
    log: logs("tidy")
    localrule: True
    run:
        results.tidy(log[0])
