"""The line to Galleon: a job comes on standard input, and events go to standard output."""
import json
import os
import signal
import subprocess
import sys
import threading


class Job:
    def __init__(self):
        self.spec = json.loads(sys.stdin.readline())
        self.fetching = False  # Whether the looking is over, and media is being fetched.
        self._writing = threading.Lock()
        # On Windows, a read pending on descriptor 0 blocks whatever else touches it.
        lifeline = os.dup(0)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        threading.Thread(target=_die_with, args=(lifeline,), daemon=True).start()

    def emit(self, event, **fields):
        """The mark is secret, so that a title which yt-dlp prints cannot pass for an event."""
        body = json.dumps({'event': event, **{k: v for k, v in fields.items() if v is not None}})
        line = f'\n{self.spec["mark"]}{body}\n'.encode()
        with self._writing:
            while line:
                line = line[os.write(1, line):]

    def refuse(self, reason):
        """Ends the process. An exception would not do: yt-dlp catches many and carries on."""
        self.emit('refused', reason=reason)
        os._exit(1)


def _die_with(lifeline):
    """The pipe closes when its other end dies, however that happens."""
    try:
        while os.read(lifeline, 4096):
            pass
    finally:
        if os.name == 'nt':
            subprocess.run(['taskkill', '/T', '/F', '/PID', str(os.getpid())])
        else:
            os.killpg(0, signal.SIGKILL)
