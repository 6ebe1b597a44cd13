/** Milliseconds from the router's grant of a session until something that waited has arrived. */
export interface Arrivals {
  /** At the one who restarted. */
  inbound: number;
  /** At the one who stayed. */
  outbound: number;
}

export const DIRECTIONS = ['inbound', 'outbound'] as const;
