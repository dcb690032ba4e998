# Builds the model reports as pages of their own: see index.md.
title: Model reports
author: The Bathtub authors
copyright: "2026"
only_build_toc_files: true
execute:
  execute_notebooks: inline
  timeout: 600
sphinx:
  config:
    nb_eval_name_regex: ".+"
    nb_execution_raise_on_error: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    html_theme_options:
      use_download_button: false
