import { useEffect, useRef, type ReactNode } from 'react';
import Plot from 'uplot';
import 'uplot/dist/uPlot.min.css';
import { formatSpeed } from './format';
import './RatePlot.css';

const HEIGHT = 150;
/** The lowest top of the scale, so that a trickle does not look like a flood. */
const MIN_TOP = 64 * 1024;

type Sample = Record<'in' | 'out', number>;

interface Props {
  label: string;
  /** Bytes a second, oldest first. */
  samples: readonly Sample[];
  /** How many samples fill the plot, and how far apart they are. */
  width: number;
  stepSeconds: number;
}

function formatAge(seconds: number): string {
  if (seconds === 0) return 'now';
  return seconds % 60 === 0 ? `${seconds / 60} min ago` : `${seconds} s ago`;
}

function dataOf(samples: readonly Sample[], stepSeconds: number): Plot.AlignedData {
  const ages = samples.map((_, index) => (index + 1 - samples.length) * stepSeconds);
  const line = (direction: keyof Sample): (number | null)[] => {
    const speeds = samples.map((sample) => sample[direction]);
    return speeds.some((speed) => speed > 0) ? speeds : speeds.map(() => null);
  };
  return [ages, line('in'), line('out')];
}

function optionsFor(host: HTMLElement, spanSeconds: number): Plot.Options {
  // A canvas knows nothing of CSS variables, so each colour is resolved through an element whenever it is drawn.
  const color =
    (token: string, percent = 100) =>
    (): string => {
      host.style.color = `color-mix(in srgb, var(${token}) ${percent}%, transparent)`;
      return getComputedStyle(host).color;
    };
  const series = (token: string): Plot.Series => ({
    stroke: color(token),
    fill: color(token, 14),
    width: 2,
    points: { show: false },
  });
  const axis = { stroke: color('--text-soft'), font: '11px "Inter Variable", sans-serif', ticks: { show: false } };
  return {
    width: host.clientWidth,
    height: HEIGHT,
    padding: [8, 14, 0, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: {
      x: { time: false, range: [-spanSeconds, 0] },
      y: { range: (_plot, _min, max) => [0, 2 ** Math.ceil(Math.log2(Math.max(MIN_TOP, max)))] },
    },
    axes: [
      {
        ...axis,
        size: 24,
        grid: { show: false },
        splits: spanSeconds > 60 ? [-240, -180, -120, -60, 0] : [-45, -30, -15, 0],
        values: (_plot, ages) => ages.map((age) => formatAge(-age)),
      },
      {
        ...axis,
        size: 66,
        grid: { stroke: color('--line'), width: 1 },
        splits: (_plot, _axis, _min, max) => [0, max / 2, max],
        values: (_plot, speeds) => speeds.map(formatSpeed),
      },
    ],
    series: [{}, series('--accent-text'), series('--good')],
  };
}

export default function RatePlot({ label, samples, width, stepSeconds }: Props): ReactNode {
  const drawn = useRef<Plot>(null);
  const host = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const element = host.current;
    if (!element) return;
    const plot = (drawn.current = new Plot(optionsFor(element, (width - 1) * stepSeconds), [[], [], []], element));
    const resizes = new ResizeObserver(() => plot.setSize({ width: element.clientWidth, height: HEIGHT }));
    resizes.observe(element);
    const theme = matchMedia('(prefers-color-scheme: dark)');
    theme.onchange = () => plot.redraw();
    return () => {
      theme.onchange = null;
      resizes.disconnect();
      plot.destroy();
    };
  }, [width, stepSeconds]);
  useEffect(() => drawn.current?.setData(dataOf(samples, stepSeconds)), [samples, width, stepSeconds]);
  return <div ref={host} role="img" aria-label={label} />;
}
