/** What a peer may write to us while their request to be a contact waits. The rest then waits with them. */
export const MAX_HELD_EVENTS = 1000;
/** At least this many ids are remembered, and at most twice as many. A rolled-back sender repeats one full outbox. */
export const SEEN_IDS = 100_000;
