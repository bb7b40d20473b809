// The stretches of the flight, in looks, that this tab did not show live.
//
// They are posted ahead of this tab's own verdicts and at no other time. So a verdict never covers what its giver
// could not see, and a second browser's trouble never touches the pilot's verdicts.

const MAX_GAPS = 40;

export class Gaps {
  /** `saved` is an earlier `toJSON()`. A tab with none has seen nothing so far. */
  constructor(saved) {
    this.closed = saved?.closed ?? [];
    this.seenUntil = saved?.seenUntil ?? 0;
    this.blind = true;
    this.liveSince = Infinity;
  }

  /** The picture has been live without a break since `liveSince`, and moved again after `look` was fetched. */
  saw(look, lookAskedAt, liveSince) {
    if (liveSince !== this.liveSince) Object.assign(this, { blind: true, liveSince });
    if (this.blind) {
      if (lookAskedAt < liveSince) return; // an older look would end the gap too soon
      this.add(this.seenUntil, look);
      this.blind = false;
    }
    this.seenUntil = look;
  }

  add(since, until) {
    if (since >= until) return;
    this.closed.push({ since, until });
    this.closed.sort((a, b) => a.since - b.since);
    if (this.closed.length > MAX_GAPS) this.#joinOldest();
  }

  /** What a verdict at `look` must not cover. `liveSince` is null if the picture is not live now. */
  before(look, liveSince) {
    const isOpen = this.blind || liveSince !== this.liveSince;
    const gaps = isOpen ? [...this.closed, { since: this.seenUntil, until: look }] : this.closed;
    return gaps.filter(({ since, until }) => since < until);
  }

  forget(posted) {
    this.closed = this.closed.filter(
      (gap) => !posted.some(({ since, until }) => since <= gap.since && gap.until <= until),
    );
  }

  toJSON() {
    return { closed: this.closed, seenUntil: this.seenUntil };
  }

  #joinOldest() {
    const [first, second] = this.closed;
    this.closed.splice(0, 2, { since: first.since, until: Math.max(first.until, second.until) });
  }
}
