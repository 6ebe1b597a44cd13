/** The words of a failure, for showing to the user. */
export function causeOf(failure: unknown): string {
  return failure instanceof Error ? failure.message : String(failure);
}
