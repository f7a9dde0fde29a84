"""Look through a survey and its results in the browser, and correct them.

FILE is any survey that tsingy faults takes. Its results, NAME-*, are found beside it and in the
current folder; name any others, or their folder, after it. The address is the first line on
stdout, and Ctrl-C stops the viewer. Corrections are saved at once, in NAME-edits.jsonl, and Apply
runs tsingy interpret with them.

Example:
    tsingy view survey.sgy results
"""

import contextlib
import os
import sys
import threading
from functools import partial
from pathlib import Path
from typing import Annotated

from tsingy.formats.survey import SurveyOptions
from tsingy.program import rsf
from tsingy.program.session import current, tell


@rsf.program
def main(
    *,
    files: rsf.FileList,
    browser: Annotated[bool, "open the address in the browser"] = True,
    port: Annotated[int, "[0..65535] port to listen on, as for an SSH tunnel; 0 takes a free one"] = 0,
    out: Annotated[str | None, "folder for what is drawn or exported; else the survey's if it is writable, or the current one"] = None,
    proxy: Annotated[str | None, "the one outside address to answer at, as behind JupyterHub: https://HUB/user/NAME/proxy/{port}"] = None,
    options: SurveyOptions,
) -> None:  # fmt: skip
    import asyncio

    from tsingy.viewer.server import Server
    from tsingy.viewer.viewer import Viewer

    # The address must be the first line even where stderr goes to the same place.
    runner = rsf.runner()
    survey = runner.open_survey(files[0], options, quiet=True)
    given = current().par.values
    viewer = Viewer(
        survey, options, files[1:], out=Path(out) if out else None,
        scratch_folder=runner.scratch_folder, tell=partial(tell, current().name),
        limits=[f"{key}={given[key]}" for key in ("threads", "memsize", "datapath") if key in given],
    )  # fmt: skip
    with contextlib.closing(viewer):
        server = Server(viewer, port, proxy)
        print(server.proxied_address or server.address, flush=True)
        for note in [] if current().verbose else [*survey.notes, survey.summary()]:
            rsf.say(note)
        rsf.say(f"corrections are saved in {viewer.out.absolute()}; Ctrl-C stops the viewer")
        viewer.find_results()
        if browser and not proxy:
            _open_browser(server.address)
        with contextlib.suppress(KeyboardInterrupt):
            asyncio.run(server.serve())


def _open_browser(address: str) -> None:
    import webbrowser

    # With no screen, Python would start a text browser in this terminal.
    if sys.platform == "darwin" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"}:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    else:
        rsf.say(
            "there is no screen here; over SSH, give port=N and connect with ssh -L N:localhost:N"
        )


if __name__ == "__main__":
    main()
