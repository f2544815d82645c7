title: Computation Offloading over Multi-Antenna NOMA
author: The nomamec contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, ".*", ".*/**", build, dist, nomamec, tests, "*.egg-info"]

repository:
  # With an address such as https://github.com/OWNER/NAME, pages gain Binder, source and issue buttons.
  # BOOK_REPOSITORY in the environment overrides it, and GitHub Actions supplies its own.
  url: ""
  branch: main

execute:
  execute_notebooks: "off" # pages show the stored outputs, which `make test` checks and `make notebooks` renews
  stderr_output: warn

parse:
  myst_enable_extensions: [dollarmath]

latex:
  latex_engine: xelatex
  latex_documents:
    targetname: nomamec.tex

sphinx:
  recursive_update: true
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx.ext.viewcode, sphinx_reredirects, sphinx-mathjax-offline]
  local_extensions:
    nomamec_book: book/_ext
    nomamec_slides: book/_ext
  config:
    language: en
    # Names that the paper uses too. Where the paper is the subject, they are not linked to the book's.
    paper_statements: [Proposition 2.1, Lemma 3.1, Lemma 3.2, Proposition 3.1, Remark 3.1]
    redirects: # earlier addresses of the chapters
      book/first-plan: 01-first-plan.html
      book/computing: 02-local-computing.html
      book/offloading: 03-awgn-channel.html
      book/sharing-the-air: 04-mmse-sic.html
      book/capacity-region: 05-polymatroid.html
      book/convex-problem: 06-convex-problem.html
      book/prices: 07-duality.html
      book/ellipsoid: 08-ellipsoid-method.html
      book/time-sharing: 09-time-sharing.html
      book/exact-solver: 10-exact-solver.html
      book/all-or-nothing: 11-binary-offloading.html
      book/branch-and-bound: 12-branch-and-bound.html
      book/is-noma-worth-it: 13-noma-and-its-rivals.html
      book/experiments: 14-paper-experiments.html
      book/real-limits: 15-limits.html
      book/your-own-data: 16-your-own-data.html
    myst_heading_anchors: 3
    nb_ipywidgets_js: {} # these scripts come from another host, and the sliders do not need them
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    autodoc_member_order: bysource
    autodoc_typehints: none
    autodoc_preserve_defaults: true
    napoleon_use_ivar: true
    toc_object_entries_show_parents: hide
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [book.js]
    html_logo: book/_static/logo.svg
    html_favicon: book/_static/logo.svg
    html_scaled_image_link: false
    html_theme_options:
      logo: {text: Offloading over multi-antenna NOMA}
      home_page_in_toc: false # the logo leads there
      navbar_persistent: [] # otherwise the menu does not open on a phone
    latex_additional_files: [book/_ext/latex/nomamec_book.sty, book/_ext/latex/bbm.sty]
    latex_elements:
      papersize: a4paper
      extraclassoptions: openany,oneside
      fvset: \fvset{fontsize=\footnotesize}
      pxunit: 0.56bp
      preamble: \usepackage{nomamec_book}
