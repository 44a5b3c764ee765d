/** The links that a member of a `Line` carries. */
export interface Linked<T> {
  ahead: T | undefined;
  behind: T | undefined;
}

/** A queue that can be left from any place. Finding a Set's first member is slow after many deletions. */
export class Line<T extends Linked<T>> {
  first: T | undefined = undefined;
  private last: T | undefined = undefined;

  add(member: T): void {
    member.ahead = this.last;
    if (this.last) this.last.behind = member;
    else this.first = member;
    this.last = member;
  }

  /** Gives whether `member` was in the line. */
  remove(member: T): boolean {
    const { ahead, behind } = member;
    if (ahead) ahead.behind = behind;
    else if (this.first === member) this.first = behind;
    else return false;
    if (behind) behind.ahead = ahead;
    else this.last = ahead;
    member.ahead = undefined;
    member.behind = undefined;
    return true;
  }

  /** Empties it, and gives its members in order. */
  takeAll(): T[] {
    const members: T[] = [];
    while (this.first) {
      members.push(this.first);
      this.remove(this.first);
    }
    return members;
  }
}
