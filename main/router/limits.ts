/** So many samples of a router's bandwidth are kept, this far apart. */
export const BANDWIDTH_SAMPLES = 60;
export const SAMPLE_SECONDS = 5;
