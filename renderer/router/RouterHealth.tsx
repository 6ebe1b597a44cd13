import { lazy, Suspense, useEffect, useState, type ReactNode } from 'react';
import { BANDWIDTH_SAMPLES, SAMPLE_SECONDS } from '../../main/router/contract';
import type { RouterFacts, RouterInfo } from '../../main/router/contract';
import { call } from '../state/call';
import { useMirror } from '../state/engine';
import { Banner } from '../ui/Banner';
import { Button } from '../ui/Button';
import { formatDuration, formatSpeed } from '../ui/format';
import { Facts, Section } from '../ui/layout';
import { attempt } from '../ui/Toasts';

const RatePlot = lazy(() => import('../ui/RatePlot'));

const POLL_MS = 1000;

/** The figures change all the time, so they are asked for while they are on show, and are no event. */
function useRouterInfo(): RouterInfo | undefined {
  const [info, setInfo] = useState<RouterInfo>();
  useEffect(() => {
    const ask = (fresh: boolean): void => attempt(call('router.info', { fresh }).then(setInfo));
    ask(true);
    const timer = setInterval(() => ask(false), POLL_MS);
    return () => clearInterval(timer);
  }, []);
  return info;
}

/** What the router says of itself through I2PControl. */
export function RouterHealth(): ReactNode {
  const { builtIn, step } = useMirror((mirror) => mirror.status.connection);
  const info = useRouterInfo();
  if (!info || (info.control === 'off' && (builtIn || step === 'router'))) return null;
  const { facts, samples } = info;
  return (
    <Section title="Router health">
      {facts ? <Figures facts={facts} /> : <Trouble {...info} />}
      {facts && (
        <div>
          <Facts
            facts={[
              ['Receiving', <Rate key="in" direction="in" facts={facts} />],
              ['Sending', <Rate key="out" direction="out" facts={facts} />],
            ]}
          />
          <div className="router-plot">
            <Suspense>
              <RatePlot
                label="Plot of the router's bandwidth over the last five minutes"
                samples={samples}
                width={BANDWIDTH_SAMPLES}
                stepSeconds={SAMPLE_SECONDS}
              />
            </Suspense>
          </div>
        </div>
      )}
    </Section>
  );
}

function Rate({ direction, facts }: { direction: 'in' | 'out'; facts: RouterFacts }): ReactNode {
  return (
    <span className="speed-key" data-direction={direction}>
      {formatSpeed(facts.bandwidth[direction])}
    </span>
  );
}

function Figures({ facts }: { facts: RouterFacts }): ReactNode {
  const { dialect, version, uptimeMs, network, activePeers, knownPeers, relayedTunnels, tunnelSuccessPercent } = facts;
  const all: [string, string | undefined][] = [
    ['Version', `${dialect === 'java' ? 'Java I2P' : 'i2pd'} ${version}`],
    ['Running for', uptimeMs === null ? undefined : formatDuration(uptimeMs / 1000)],
    ['Connected peers', activePeers?.toLocaleString()],
    ['Known peers', knownPeers?.toLocaleString()],
    ['Relayed tunnels', relayedTunnels?.toLocaleString()],
    ['Tunnel success', tunnelSuccessPercent === null ? undefined : `${tunnelSuccessPercent}%`],
  ];
  return (
    <div className="stack">
      <Facts facts={all.filter(([, value]) => value !== undefined)} />
      <Banner tone={network.tone === 'good' ? 'info' : 'warn'} title={`Network: ${network.title}`}>
        {network.advice}
      </Banner>
    </div>
  );
}

function Trouble({ control, message, certificate }: RouterInfo): ReactNode {
  const builtIn = useMirror((mirror) => mirror.status.connection.builtIn);
  const trust = certificate !== null && !builtIn && (
    <Button onPress={() => attempt(call('settings.set', { controlCertificate: certificate }))}>
      Trust the new certificate
    </Button>
  );
  return (
    <div className="stack">
      <Banner tone={control === 'off' ? 'info' : 'warn'} title="No figures from the router" actions={trust}>
        {message}
      </Banner>
      {certificate !== null && <Facts facts={[['SHA-256 of the new certificate', certificate]]} />}
    </div>
  );
}
