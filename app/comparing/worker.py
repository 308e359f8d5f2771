"""The program of a local process: it reads runs from stdin and answers on stdout.

It ends the moment that its stdin closes, so it never outlives the comparison.
"""

import os
import pickle
import sys
import threading
from queue import SimpleQueue


def serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a solver prints must not be taken for an answer
    payloads: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(payloads,), daemon=True).start()
    from dueshop.comparing.runs import execute

    while True:
        pickle.dump(execute(payloads.get()), replies)
        replies.flush()


def _listen(payloads: "SimpleQueue[bytes]") -> None:
    try:
        while True:
            payloads.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve()
