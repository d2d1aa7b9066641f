// The timeline of one machine in the report of `crash`. It has a lane for each group of crashes and for each driver
// that changed its build, so that a reader sees whether the crashes began or ended with a change.
import type { BuildChange } from '../../index.js';
import { describeCrashTime } from '../describe-crash.js';
import {
  type MachineView,
  describeBuildChange,
  describeGroupKind,
  describeWindowsChanges,
  splitChanges,
} from '../describe-crashes.js';
import { describeDate } from '../describe.js';
import { type Content, element } from './markup.js';
import { aside } from './page.js';

const MIDDLE = '50%';
const MARK_RADIUS = 6;
const LEGEND =
  'A dot is a crash, and a ring is a live kernel report. A bar is the first dump with another build. The driver was ' +
  'changed at some time on the dotted line before it.';

/** Gives the position of a time, as a percentage of the lane's width. */
type Scale = (time: string) => string;

function lane(label: Content, description: string, marks: Content): Content {
  const baseline = element('line', { x1: 0, x2: '100%', y1: MIDDLE, y2: MIDDLE });
  return [
    element('div', {}, label),
    element('svg', { role: 'img', 'aria-label': description }, baseline, marks),
  ];
}

function crashLanes({ groups, dumps }: MachineView, scale: Scale): Content {
  const dumpAt = new Map(dumps.map((dump) => [dump.path, dump]));
  return groups.map((group) => {
    const timed = group.dumps
      .flatMap((path) => dumpAt.get(path) ?? [])
      .filter(({ crashedAt }) => crashedAt !== null);
    const marks = timed.map((dump) =>
      element(
        'circle',
        {
          class: dump.isLiveReport ? 'plain' : 'error',
          cx: scale(dump.crashedAt ?? ''),
          cy: MIDDLE,
          r: MARK_RADIUS,
        },
        element('title', {}, `${describeCrashTime(dump)}, ${dump.path}`),
      ),
    );
    const label = [describeGroupKind(group), group.leading?.module].filter(Boolean).join(', ');
    return timed.length > 0 && lane(label, timed.map(describeCrashTime).join(', '), marks);
  });
}

/** Each change comes with its description. */
function changeLane(name: string, changes: (readonly [BuildChange, string])[], scale: Scale): Content {
  const marks = changes.map(([{ notBefore, notAfter }, text]) => {
    const [x1, x2] = [scale(notBefore), scale(notAfter)];
    return [
      element('line', { class: 'period', x1, x2, y1: MIDDLE, y2: MIDDLE }, element('title', {}, text)),
      element('line', { class: 'change', x1: x2, x2, y1: '15%', y2: '85%' }, element('title', {}, text)),
    ];
  });
  return changes.length > 0 && lane(`${name} changed`, changes.map(([, text]) => text).join('; '), marks);
}

function changeLanes(machine: MachineView, scale: Scale): Content {
  const { named, ofWindows } = splitChanges(machine);
  const updates = [...ofWindows].flatMap(([at, changes]) =>
    changes.slice(-1).map((change) => [change, describeWindowsChanges(at, changes)] as const),
  );
  return [
    named.map(({ name, changes }) =>
      changeLane(
        name,
        changes.map((change) => [change, describeBuildChange(change)] as const),
        scale,
      ),
    ),
    changeLane("Windows' own modules", updates, scale),
  ];
}

function axis(start: number, end: number): Content {
  const isWithinDays = end - start < 3 * 24 * 60 * 60 * 1000;
  const labels = (['start', 'middle', 'end'] as const).map((anchor, index) => {
    const time = new Date(start + ((end - start) * index) / 2).toISOString();
    const text = isWithinDays ? `${describeDate(time)} ${time.slice(11, 16)}` : describeDate(time);
    return element('text', { x: `${index * 50}%`, y: '70%', 'text-anchor': anchor }, text);
  });
  return [element('div', {}), element('svg', { 'aria-hidden': 'true' }, labels)];
}

/** Nothing, unless the machine has dumps of two different times. */
export function crashTimeline(machine: MachineView): Content {
  const times = machine.dumps.flatMap(({ crashedAt }) => (crashedAt === null ? [] : [Date.parse(crashedAt)]));
  const [start = 0, end = 0] = [times[0], times.at(-1)];
  if (start === end) return null;
  const scale: Scale = (time) => `${((100 * (Date.parse(time) - start)) / (end - start)).toFixed(2)}%`;
  return [
    element('h3', {}, 'Timeline'),
    element(
      'div',
      { class: 'timeline' },
      crashLanes(machine, scale),
      changeLanes(machine, scale),
      axis(start, end),
    ),
    aside(LEGEND),
  ];
}
