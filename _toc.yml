format: jb-book
root: book/index
parts:
  - caption: Start
    numbered: 2
    chapters:
      - file: book/01-first-plan
  - caption: The model
    numbered: 2
    chapters:
      - file: book/02-local-computing
      - file: book/03-awgn-channel
      - file: book/04-mmse-sic
      - file: book/05-polymatroid
  - caption: Partial offloading
    numbered: 2
    chapters:
      - file: book/06-convex-problem
      - file: book/07-duality
      - file: book/08-ellipsoid-method
      - file: book/09-time-sharing
      - file: book/10-exact-solver
  - caption: Binary offloading
    numbered: 2
    chapters:
      - file: book/11-binary-offloading
      - file: book/12-branch-and-bound
  - caption: Results
    numbered: 2
    chapters:
      - file: book/13-noma-and-its-rivals
      - file: book/14-paper-experiments
      - file: book/15-limits
      - file: book/16-your-own-data
  - caption: Extensions
    numbered: 2
    chapters:
      - file: book/17-wideband
      - file: book/18-edge-and-cloud
  - caption: Reference
    chapters:
      - file: book/getting-started
      - file: book/glossary
      - file: book/notation
      - file: book/errata
      - file: book/paper-map
      - file: book/instructors
      - file: book/capstone
      - file: book/performance
      - file: book/api
      - file: book/file-formats
      - file: book/references
