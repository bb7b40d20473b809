// The stretches of the flight, in looks, that passed while this tab showed the recording. They wait to be watched.

const MOST = 40;

export class Unwatched {
  constructor(saved) {
    /** Oldest first: `[since, until]`. */
    this.spans = saved ?? [];
  }

  add(since, until) {
    if (since >= until) return;
    const touched = this.spans.filter((span) => span[0] <= until && since <= span[1]);
    const ends = [since, until, ...touched.flat()];
    this.spans = this.spans.filter((span) => !touched.includes(span));
    this.spans.push([Math.min(...ends), Math.max(...ends)]);
    this.spans.sort((a, b) => a[0] - b[0]);
    if (this.spans.length > MOST) this.spans.splice(0, 2, [this.spans[0][0], this.spans[1][1]]);
  }

  remove(since, until) {
    const sides = ([first, last]) => [
      [first, Math.min(last, since)],
      [Math.max(first, until), last],
    ];
    if (since < until) this.spans = this.spans.flatMap(sides).filter(([first, last]) => first < last);
  }

  /** Those that a verdict at `look` would otherwise cover. */
  before(look) {
    return this.spans.filter(([since]) => since < look);
  }

  toJSON() {
    return this.spans;
  }
}
