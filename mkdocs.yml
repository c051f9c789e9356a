site_name: nemsim
theme: {name: mkdocs, highlightjs: false}    # The site then asks no other server for anything.
plugins: [search]
markdown_extensions: [{toc: {permalink: true}}]
exclude_docs: "*.py"
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}
nav:
  - index.md
  - First steps:
      - first-steps/first-run.md
      - first-steps/walkthrough-policy.md
      - first-steps/walkthrough-generator.md
      - first-steps/walkthrough-regression.md
  - Tasks:
      - tasks/scenarios.md
      - tasks/comparing.md
      - tasks/calibrating.md
      - tasks/contracts.md
      - tasks/stress.md
      - tasks/fetching.md
      - tasks/importing.md
      - tasks/analysis.md
      - tasks/reports.md
      - tasks/upgrading.md
  - Explanation:
      - explanation/rules.md
      - explanation/dispatch.md
      - explanation/bidding.md
      - explanation/weather.md
      - explanation/bundled-market.md
      - explanation/validation.md
      - explanation/benchmarks.md
  - Reference:
      - reference/scenario-reference.md
      - reference/table-reference.md
      - reference/results.md
      - reference/data-files.md
      - reference/python.md
      - architecture.md
