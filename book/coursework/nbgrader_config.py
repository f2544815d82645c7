"""Settings for nbgrader, which reads this file from the folder that it is run in."""

from traitlets.config import Config

c = globals().get("c", Config())  # nbgrader supplies c; the default lets other tools import this file

c.CourseDirectory.course_id = "offloading"
# Stubs that do not raise, so that an unfinished notebook still runs from top to bottom.
c.ClearSolutions.code_stub = {"python": "...  # Write your answer here."}
c.ClearSolutions.text_stub = "*Write your answer here.*"
c.Execute.timeout = 120  # seconds per cell; more than the 60 that course.py allows a step
c.Execute.raise_on_iopub_timeout = False  # a cell that prints without end must not stop the notebook's marking
