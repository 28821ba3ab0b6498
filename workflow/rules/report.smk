"""The figures, the page and the summary. Few rules, since each job has to import Matplotlib."""

PUBLISHED = [row.model_dump() for row in chosen.published.table3] if chosen.published else []
STORED_MODEL = chosen.problem.inflows.model
HAS_BENEFIT = any(node.benefit for node in study.outline.nodes)

PROBLEM_FIGURES = {name: pictures(name) for name in ("figure1", *["figure2"] * HAS_BENEFIT)}
PAPER_FIGURES = {
    "table3_figure": pictures("table3"),
    "table3_text": result("table3.txt"),
    "table3_latex": result("table3.tex"),
    "figure3": pictures("figure3"),
    "replay_files": [
        result(f"table{5+index}.{kind}")
        for index in range(len(SEQUENCES) if REPLAYED else 0)
        for kind in ("png", "pdf", "tex")
    ],
}
PAGE = {"page": result("report.html"), "summary": result("summary.txt")}
PAGE |= dict(zip(("water_values", "water_values_pdf"), pictures("water_values"))) if SOLVED else {}
PAGE |= {"what_if": pictures("what_if")} if WHAT_IF else {}

# Table 3 and the replay have LaTeX of their own, and no manuscript holds a row for each path.
BY_PATH = ("costs", "true_costs", "trajectories", "deliveries", "flows", "history_trajectories")
LATEX = {name: result(f"{name}.tex") for name in TABLES if name not in (*BY_PATH, "table3", "replay")}

RENDERED = [*PROBLEM_FIGURES.values(), *PAGE.values(), *LATEX.values()]
RENDERED += PAPER_FIGURES.values() if GRID else []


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


rule latex_tables:
    input:
        mark=mark("latex_tables"),
        tables=[TABLES[name] for name in LATEX],
    output:
        latex=report(list(LATEX.values()), category="Tables"),
    params:
        code=code("latex_tables"),
    log:
        result("logs/latex_tables.log"),
    group:
        "summary"
    resources:
        **needs("small"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/latex_tables.py"


rule page:
    input:
        mark=mark("page"),
        problem=PROBLEM,
        provenance=PROVENANCE,
        details=POLICY_DETAILS,
        choice=CHOICE,
        tables=list(TABLES.values()),
        figures=[
            *(png for png, _ in PROBLEM_FIGURES.values()),
            *(PAPER_FIGURES["figure3"][:1] if GRID else []),
            *(INFLOW_DIAGNOSTICS[:1] if INFLOW_DIAGNOSTICS else []),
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
