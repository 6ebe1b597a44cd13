/** A long check. To add one, export it from a file in this folder and list it in `bench/soak.ts`. */
export interface Soak {
  /** Its arguments, as in `[MINUTES]`. */
  usage: string;
  /** Prints its figures, leaves nothing running, and gives a line for each check that failed. */
  run(args: string[]): Promise<string[]>;
}

export class UsageError extends Error {}

export function report(line: string): void {
  console.log(line);
}

/** Reads up to `most` arguments, each a whole number from 1 up. */
export function wholeNumbers(args: string[], most: number): number[] {
  if (args.length > most) throw new UsageError('That is too many arguments.');
  return args.map((text) => {
    if (!/^[1-9]\d{0,8}$/.test(text)) throw new UsageError(`"${text}" is not a whole number from 1 to 999999999.`);
    return Number(text);
  });
}
