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


rule problem_figures:
    input:
        mark=mark("problem_figures"),
        problem=PROBLEM,
    output:
        **reported(PROBLEM_FIGURES, "The problem"),
    params:
        code=code("problem_figures"),
    log:
        result("logs/problem_figures.log"),
    group:
        "summary"
    priority: 1  # early, as it need not wait for the kernel to be compiled
    resources:
        **needs("render"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/problem_figures.py"


if GRID:

    rule paper_figures:
        input:
            mark=mark("paper_figures"),
            problem=PROBLEM,
            table3=TABLES["table3"],
            costs=TABLES["costs"],
            true_costs=TABLES["true_costs"],
            replay=TABLES.get("replay", []),
        output:
            **reported(PAPER_FIGURES, "The paper's comparison"),
            replay_figures=[report(file, category="The paper's comparison") for file in REPLAY_FIGURES],
        params:
            code=code("paper_figures"),
            published=PUBLISHED,
        log:
            result("logs/paper_figures.log"),
        group:
            "summary"
        resources:
            **needs("render"),
        conda:
            ENVIRONMENT
        script:
            "../scripts/paper_figures.py"


rule page:
    input:
        mark=mark("page"),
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
        **reported(PAGE, "The answer"),
    params:
        code=code("page"),
        published=PUBLISHED,
        present_rule=study.present_rule,
        stored_model=params.named_file(study, STORED_MODEL) if STORED_MODEL else None,
    log:
        result("logs/page.log"),
    group:
        "summary"
    resources:
        **needs("render"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/page.py"
