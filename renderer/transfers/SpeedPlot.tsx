import type { ReactNode } from 'react';
import RatePlot from '../ui/RatePlot';
import { SAMPLES, useSpeeds } from './speeds';

export default function SpeedPlot(): ReactNode {
  const samples = useSpeeds((state) => state.samples);
  return <RatePlot label="Plot of the speed over the last minute" samples={samples} width={SAMPLES} stepSeconds={1} />;
}
