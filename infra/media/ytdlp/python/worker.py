"""A yt-dlp that has already started: `worker.py fork|once [MODULE_PATH]`.

It reads one JSON request a line, `{id, cwd, args, input}` or `{id}` to kill, and writes lines of
`ID KIND JSON`. With `fork`, each job is a copy of this process in a group of its own, so it starts
warm and leaves nothing behind. With `once`, this process becomes its only job.
"""
import contextlib
import gc
import io
import json
import os
import selectors
import signal
import sys
import traceback

mode = sys.argv[1]
sys.path[1:1] = sys.argv[2:]
gc.disable()

import warm_up  # noqa: E402
import yt_dlp  # noqa: E402

# Seconds without a job before the rest of the warming is done.
LULL = 3


def warm(step):
    try:
        step()
    except Exception:  # It leans on yt-dlp's insides. If they have moved, jobs are only slower.
        traceback.print_exc()
    gc.freeze()  # Or each fork would copy every page just to look for garbage.


def run(request):
    code = 1
    try:
        os.chdir(request['cwd'])
        sys.stdin = io.StringIO(request['input'])
        yt_dlp.main(request['args'])
    except SystemExit as exit_:
        code = exit_.code if isinstance(exit_.code, int) else int(exit_.code is not None)
        if isinstance(exit_.code, str):
            print(exit_.code, file=sys.stderr)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(code)


def say(job_id, kind, value):
    """As JSON, so that no character of a job's output can begin a line of this protocol."""
    sys.stdout.write(f'{job_id} {kind} {json.dumps(value)}\n')
    sys.stdout.flush()


class Fork:
    def __init__(self, request, others):
        self.id = request['id']
        self.output, output_end = os.pipe()
        lifeline_end, self.lifeline = os.pipe()
        self.pid = os.fork()
        if self.pid == 0:
            os.setpgid(0, 0)
            for fork in (self, *others):
                fork.close()
            for source, target in ((lifeline_end, 0), (output_end, 1), (output_end, 2)):
                os.dup2(source, target)
        os.close(output_end)
        os.close(lifeline_end)
        if self.pid == 0:
            run(request)
        # Here too, so that a kill cannot come before the group exists.
        with contextlib.suppress(OSError):
            os.setpgid(self.pid, self.pid)
        say(self.id, 'pid', self.pid)

    def kill(self):
        with contextlib.suppress(OSError):
            os.killpg(self.pid, signal.SIGKILL)

    def close(self):
        os.close(self.output)
        os.close(self.lifeline)


def serve():
    forks = {}
    selector = selectors.PollSelector()
    selector.register(0, selectors.EVENT_READ, (None, bytearray()))
    later = [warm_up.extractors]
    try:
        while True:
            events = selector.select(LULL if later and not forks else None)
            if not events:
                warm(later.pop(0))
            for key, _ in events:
                fork, pending = key.data
                data = os.read(key.fd, 65536)
                *lines, pending[:] = bytes(pending + (data or b'\n')).split(b'\n')
                if fork is None and not data:
                    return
                for line in filter(None, lines):
                    if fork:
                        say(fork.id, 'line', line.decode(errors='replace'))
                    elif 'args' in (request := json.loads(line)):
                        new = forks[request['id']] = Fork(request, forks.values())
                        selector.register(new.output, selectors.EVENT_READ, (new, bytearray()))
                    elif request['id'] in forks:
                        forks[request['id']].kill()
                if not data:
                    selector.unregister(key.fd)
                    forks.pop(fork.id).kill()  # Whatever it left running.
                    status = os.waitstatus_to_exitcode(os.waitpid(fork.pid, 0)[1])
                    fork.close()
                    say(fork.id, 'exit', status)
    finally:
        for fork in forks.values():
            fork.kill()


warm(warm_up.basics)
gc.enable()
say(0, 'ready', yt_dlp.version.__file__)
if mode == 'fork':
    serve()
elif first := sys.stdin.readline():
    run(json.loads(first))
