/** The creator included. */
export const MAX_MEMBERS = 50;
