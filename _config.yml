title: Bathtub
author: The Bathtub authors
copyright: "2026"
logo: book/static/logo.svg
only_build_toc_files: true
exclude_patterns: [.*, _build, benchmarks, demos, docs, exercises, lib, notebooks, problems, solutions, tests, "**.ipynb_checkpoints"]
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: inline
  timeout: 600
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

html:
  favicon: book/static/logo.svg
  extra_footer: Text under CC BY 4.0, code under the MIT licence. Each data set keeps its own credit.

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: true
  latex_documents:
    targetname: bathtub.tex

sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, bathtub.course.site.extension]
  config:
    language: en
    nb_eval_name_regex: ".+"
    nb_execution_raise_on_error: true
    nb_merge_streams: true
    nb_render_markdown_format: myst
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    myst_heading_anchors: 3
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_param: false
    napoleon_numpy_docstring: false
    napoleon_use_ivar: true
    napoleon_attr_annotations: false
    add_module_names: true
    toc_object_entries_show_parents: hide
    mathjax3_config:
      options: { enableMenu: false }
    jblatex_load_imgconverter: false
    jblatex_show_tocs: false
    latex_logo: null
    latex_use_xindy: false
    latex_domain_indices: false
    latex_elements:
      papersize: a4paper
      figure_align: "!htb"
      makeindex: ""
      printindex: ""
      extraclassoptions: openany,oneside
      preamble: \usepackage{bathtub}
      sphinxsetup: verbatimforcewraps, hmargin=2.5cm, vmargin=2.6cm
    html_theme_options:
      navbar_persistent: []
      use_download_button: false
      home_page_in_toc: true
      logo: { text: Bathtub, alt_text: "" }
      pygments_light_style: a11y-high-contrast-light
      pygments_dark_style: a11y-high-contrast-dark
