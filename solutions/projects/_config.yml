# Builds the model reports as pages of their own: see index.md.
title: Model reports
author: The Bathtub authors
copyright: "2026"
only_build_toc_files: true
execute:
  execute_notebooks: inline
  timeout: 600
sphinx:
  extra_extensions: [bathtub.course.site.execution]
  config:
    nb_eval_name_regex: ".+"
    nb_execution_raise_on_error: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    html_static_path: [_static]
    html_css_files: [tables.css]
    html_theme_options:
      use_download_button: false
