format: jb-book
root: book/index
parts:
  - caption: Before you begin
    chapters:
      - file: book/get-started
  - caption: I. Complete data
    numbered: 1
    chapters:
      - glob: book/1-complete-data/*
  - caption: II. Censored data
    numbered: 1
    chapters:
      - glob: book/2-censored-data/*
  - caption: III. Hidden structure in maintenance
    numbered: 1
    chapters:
      - glob: book/3-hidden-structure/*
  - caption: IV. Degradation and decisions
    numbered: 1
    chapters:
      - glob: book/4-degradation-and-decisions/*
  - caption: V. Fleets, tests and systems
    numbered: 1
    chapters:
      - glob: book/5-fleets-tests-and-systems/*
  - caption: Projects
    chapters:
      - file: book/projects/about
      - file: book/projects/capacitors
      - file: book/projects/turbine-parts
      - file: book/projects/air-conditioning
  - caption: Reference
    chapters:
      - file: book/reference/primer
      - file: book/reference/which-method
      - file: book/reference/formulas
      - file: book/reference/tables
      - file: book/reference/notation
      - file: book/reference/glossary
      - file: book/reference/data-sets
      - file: book/reference/library
        sections:
          - file: book/reference/library/data
          - file: book/reference/library/models
          - file: book/reference/library/fitting
          - file: book/reference/library/nonparametric
          - file: book/reference/library/tests
          - file: book/reference/library/planning
          - file: book/reference/library/regression
          - file: book/reference/library/modes
          - file: book/reference/library/bayes
          - file: book/reference/library/degradation
          - file: book/reference/library/systems
          - file: book/reference/library/decisions
          - file: book/reference/library/plots
      - file: book/reference/other-software
      - file: book/reference/source-tables
      - file: book/reference/differences
      - file: book/reference/instructors
      - file: book/reference/problems
      - file: book/reference/bibliography
      - file: book/reference/terms
