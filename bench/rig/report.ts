export type Target = { atMost: number } | { atLeast: number };

export interface Figure {
  what: string;
  value: number;
  /** What the value is a multiple of, or its unit. */
  unit: string;
  target: Target;
  /** The measurements that the value comes from. */
  basis: string;
}

export type Benchmark = (args: string[]) => Promise<Figure[]>;

export function note(text: string): void {
  process.stderr.write(`${text}\n`);
}

export function meets({ value, target }: Figure): boolean {
  return 'atMost' in target ? value <= target.atMost : value >= target.atLeast;
}

export function describe(figure: Figure): string {
  const { what, value, unit, target, basis } = figure;
  const goal = 'atMost' in target ? `at most ${target.atMost}` : `at least ${target.atLeast}`;
  return `${meets(figure) ? 'met   ' : 'MISSED'} ${what}: ${value.toFixed(2)} ${unit} (${goal})\n       ${basis}`;
}
