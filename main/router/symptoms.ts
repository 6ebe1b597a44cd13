import type { Phrase } from '../base';
import { phrase } from '../base';
import { EXTRA_FILE } from './config';
import { CLOCK_ADVICE } from './facts';

export interface Symptom {
  /** The cause and what to do, in Clove's words: i2pd's lines name peers and paths, and are neither shown nor kept. */
  advice: Phrase;
  /** The router runs on, but is of no use until it is started again. */
  fatal?: boolean;
}

const SYMPTOMS: [RegExp, Symptom][] = [
  [
    /unrecogni[sz]ed option|the argument .* for option .* is invalid/,
    { advice: phrase('router.symptom.badOption', { file: EXTRA_FILE }) },
  ],
  [/Could not lock pid file/, { advice: phrase('router.symptom.folderInUse') }],
  [
    /Unable to start (SAM|I2PControl)|Exception in SAM bridge|Failed to start I2PControl/,
    { advice: phrase('router.symptom.portTaken'), fatal: true },
  ],
  [
    /error while loading shared libraries|GLIBC\w*_[\d.]+' not found|Exec format error/,
    { advice: phrase('router.symptom.cannotRun') },
  ],
  // SessionCreated answers our own call. A wrong time in a caller's SessionRequest is more likely the caller's fault.
  [/SessionCreated time difference .* exceeds clock skew|SSU2: Clock skew detected/, { advice: CLOCK_ADVICE }],
];

/** i2pd's Windows program stops at a message box if another is running, even one with another folder. */
export function slowStartAdvice(platform: NodeJS.Platform): Phrase {
  const advice = phrase('router.symptom.slowStart', { file: EXTRA_FILE });
  return platform === 'win32' ? phrase('router.symptom.slowStartOnWindows', { advice }) : advice;
}

const MAX_LINE_CHARS = 500;

/** What a line of i2pd's output says is wrong. I2PControl tells none of this, not even clock skew up to 2.56. */
export function symptomIn(line: string): Symptom | undefined {
  return SYMPTOMS.find(([pattern]) => pattern.test(line.slice(0, MAX_LINE_CHARS)))?.[1];
}
