"""The figures, the page and the summary. Few rules, since each job has to import Matplotlib."""

PUBLISHED = [row.model_dump() for row in chosen.published.table3] if chosen.published else []
STORED_MODEL = chosen.problem.inflows.model
HAS_BENEFIT = any(node.benefit for node in study.outline.nodes)

PROBLEM_FIGURES = {
    name: result(f"{name}.png") for name in ("figure1", *(["figure2"] if HAS_BENEFIT else []))
}
PAPER_FIGURES = {
    "table3_figure": result("table3.png"),
    "table3_text": result("table3.txt"),
    "figure3": result("figure3.png"),
}
REPLAY_FIGURES = [result(f"table{5+index}.png") for index in range(len(SEQUENCES)) if REPLAYED]
PAGE = {"page": result("report.html"), "summary": result("summary.txt")}
PAGE |= {"water_values": result("water_values.png")} if SOLVED else {}

RENDERED = [*PROBLEM_FIGURES.values(), *PAGE.values()]
RENDERED += [*PAPER_FIGURES.values(), *REPLAY_FIGURES] if GRID else []
RANKING_RENDERED = [result("ranking.png"), result("ranking.txt")]


rule problem_figures:
    input:
        settings=settings("problem_figures.problem_figures"),
        problem=PROBLEM,
    output:
        **PROBLEM_FIGURES,
    log:
        log_file("problem_figures"),
    group:
        "summary"
    params:
        call=call,
    resources:
        **needs("render"),
    shell:
        STEP


if GRID:

    rule paper_figures:
        input:
            settings=settings("paper_figures.paper_figures", published=PUBLISHED),
            problem=PROBLEM,
            table3=TABLES["table3"],
            costs=TABLES["costs"],
            true_costs=TABLES["true_costs"],
            replay=TABLES.get("replay", []),
        output:
            **PAPER_FIGURES,
            replay_figures=REPLAY_FIGURES,
        log:
            log_file("paper_figures"),
        group:
            "summary"
        params:
            call=call,
        resources:
            **needs("render"),
        shell:
            STEP


rule ranking_figure:
    input:
        settings=settings("paper_figures.ranking_figure"),
        ranking=result("ranking.parquet"),
    output:
        figure=result("ranking.png"),
        text=result("ranking.txt"),
    log:
        log_file("ranking_figure"),
    group:
        "summary"
    params:
        call=call,
    resources:
        **needs("render"),
    shell:
        STEP


rule page:
    input:
        settings=settings(
            "page.page",
            published=PUBLISHED,
            present_rule=study.present_rule,
            stored_model=plan.named_file(STORED_MODEL) if STORED_MODEL else None,
        ),
        problem=PROBLEM,
        provenance=PROVENANCE,
        details=POLICY_DETAILS,
        choice=CHOICE,
        tables=list(TABLES.values()),
        figures=[
            *PROBLEM_FIGURES.values(),
            *([PAPER_FIGURES["figure3"]] if GRID else []),
            *([INFLOW_DIAGNOSTICS] if INFLOW_DIAGNOSTICS else []),
        ],
        inflow_model=INFLOW_MODEL or [],
    output:
        **PAGE,
    log:
        log_file("page"),
    group:
        "summary"
    params:
        call=call,
    resources:
        **needs("render"),
    shell:
        STEP
