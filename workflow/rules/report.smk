"""The figures, the LaTeX, the page and the summary."""

PUBLISHED = [row.model_dump() for row in chosen.published.table3] if chosen.published else []
STORED_MODEL = chosen.problem.inflows.model
PROBLEM_FIGURES = ["figure1", *["figure2"] * any(node.benefit for node in study.outline.reservoirs)]
PAGE_FIGURES = {  # the other rules whose figure the page shows, and whether this study has it
    "render_figure3": GRID,
    "residuals": GRID,
    "water_values": SOLVED,
    "what_if_figure": WHAT_IF,
    "inflow_diagnostics": IS_FITTED,
}
REPLAY_FILES = [f"table{5+at}.{kind}" for at in range(len(SEQUENCES)) for kind in ("png", "pdf", "tex")]

# Table 3 and the replay have LaTeX of their own, and no manuscript holds a row for each path.
BY_PATH = ("costs", "true_costs", "trajectories", "deliveries", "flows", "history_trajectories")
BY_PATH += ("block_flows", "generation", "marginal_prices")
LATEX = [name for name in TABLES if name not in (*BY_PATH, "table3", "replay")]


rule render_table3:
    input:
        problem=made_by("problem"),
        table3=made_by("table3"),
    output:
        figure=report(pictures("render_table3/{key}", "table3"), category="The paper's comparison"),
        text=report(work("render_table3/{key}/table3.txt"), category="The paper's comparison"),
        latex=report(work("render_table3/{key}/table3.tex"), category="The paper's comparison"),
    params:
        step="paper_figures.render_table3",
        published=PUBLISHED,
    log: logs("render_table3/{key}")
    group: "summary"
    priority: -1  # beside the page, which does not wait for it
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule render_figure3:
    input:
        problem=made_by("problem"),
        table3=made_by("table3"),
        true_costs=made_by("true_costs"),
        outcomes=each("simulate", COMPARED),
    output:
        figure=report(pictures("render_figure3/{key}", "figure3"), category="The paper's comparison"),
    params:
        step="paper_figures.render_figure3",
        policies=COMPARED,
    log: logs("render_figure3/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


if REPLAYED:

    rule render_replay:
        input:
            problem=made_by("problem"),
            replay=made_by("replay"),
        output:
            files=report(
                [work(f"render_replay/{{key}}/{name}") for name in REPLAY_FILES],
                category="The paper's comparison",
            ),
        params:
            step="paper_figures.render_replay",
        log: logs("render_replay/{key}")
        group: "summary"
        priority: -1
        resources: **needs(minutes=2)
        conda: ENVIRONMENT
        run:
            run_step(locals())


rule water_values:
    input:
        problem=made_by("problem"),
        choice=made_by("choose"),
        tables=tables(["water_values", "gaps"]),
    output:
        figure=report(pictures("water_values/{key}", "water_values"), category="The answer"),
    params:
        step="policy_figures.water_values",
    log: logs("water_values/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule residuals:
    input:
        problem=made_by("problem"),
        table3=made_by("table3"),
        stages=of(stage_tables),
    output:
        figure=work("residuals/{key}/residuals.png"),
    params:
        step="policy_figures.residuals",
    log: logs("residuals/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule what_if_figure:
    input:
        problem=made_by("problem"),
        table=made_by("what_if_table"),
    output:
        figure=report(pictures("what_if_figure/{key}", "what_if"), category="The answer"),
    params:
        step="policy_figures.what_if",
    log: logs("what_if_figure/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule problem_figures:
    input:
        problem=made_by("problem"),
    output:
        **{
            name: report(pictures("problem_figures/{key}", name), category="The problem")
            for name in PROBLEM_FIGURES
        },
    params:
        step="problem_figures.problem_figures",
    log: logs("problem_figures/{key}")
    group: "summary"
    priority: 1  # it need not wait for the solver to be compiled
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule inflow_diagnostics:
    input:
        model=made_by("fit_inflows"),
    output:
        figure=report(pictures("inflow_diagnostics/{key}", "inflow_diagnostics"), category="The problem"),
    params:
        step="inflow_diagnostics.inflow_diagnostics",
        study=of(lambda study: study.document),
        digest=of(lambda study: study.problem_digest),
        seed=setting("seed"),
    log: logs("inflow_diagnostics/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule latex_tables:
    input:
        tables=tables(LATEX),
        details=made_by("policy_tables"),
    output:
        latex=report([work(f"latex_tables/{{key}}/{name}.tex") for name in LATEX], category="Tables"),
    params:
        step="latex.latex_tables",
    log: logs("latex_tables/{key}")
    group: "summary"
    resources: **needs(minutes=2)
    conda: ENVIRONMENT
    run:
        run_step(locals())


rule page:
    input:
        problem=made_by("problem"),
        provenance=made_by("provenance"),
        details=made_by("policy_tables"),
        choice=made_by("choose"),
        tables=tables(TABLES),
        figures=of(figures_of_the_page),
        inflow_model=of(inflow_model),
        verdict=made_by("fit_inflows", "verdict") if IS_FITTED else [],
    output:
        page=report(work("page/{key}/report.html"), category="The answer"),
        summary=report(work("page/{key}/summary.txt"), category="The answer"),
    params:
        step="page.page",
        published=PUBLISHED,
        present_rule=study.present_rule,
        stored_model=params.named_file(study, STORED_MODEL) if STORED_MODEL else None,
    log: logs("page/{key}")
    group: "summary"
    resources: **needs(minutes=10, mem_mb=4000)
    conda: ENVIRONMENT
    run:
        run_step(locals())
