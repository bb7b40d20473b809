// A worker, because a hidden page's own timers slow to one a minute, and it must still ask aloud.

setInterval(() => postMessage(null), 125);
