"""One visit of one subject."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from myoloop import v1
from myoloop._frames import fetch_results, no_results
from myoloop._progress import Progress
from myoloop._trial import Trial, run_trial, start_request
from myoloop.v1.peers import Device, Server


class Session:
    """A session that `Lab.session` opened."""

    def __init__(self, server: Server, device: Device, info: v1.Session, progress: Progress) -> None:
        self.id = info.id
        self.info = info
        self.trials: list[Trial] = []
        self._server = server
        self._device = device
        self._progress = progress

    @contextmanager
    def trial(self, protocol: str, /, **settings: Any) -> Iterator[Trial]:
        """Runs a protocol of protocol.proto. `settings` are its fields, and those of StartTrialRequest.

        The block's end waits for the trial's, or stops free use that has no duration. An exception, Ctrl-C included,
        stops the trial at once and keeps what it has.
        """
        with run_trial(self._server, self._device, start_request(self.id, protocol, settings), self._progress) as trial:
            self.trials.append(trial)
            yield trial

    def run(self, protocol: str, /, **settings: Any) -> Trial:
        """Runs a trial to its end; free use without a duration runs until Ctrl-C or the end of a replayed file."""
        with self.trial(protocol, **settings) as trial:
            trial.wait()
        return trial

    def results(self) -> pd.DataFrame:
        """The measurements of its finished trials, as `Lab.results` gives them."""
        for trial in self.trials:
            if not trial.running:
                trial.wait_until_stored()
        if not any(result.measurements for result in self._server.list_results(session_id=self.id).results):
            return no_results()
        return fetch_results(self._server, {"session": self.id})
