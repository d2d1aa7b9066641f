// Keeps the manual true: its examples quote the golden files, and its links lead somewhere.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { fromRoot } from '../../scripts/support/root.mjs';

const read = (file) => fs.readFileSync(fromRoot(file), 'utf8').replaceAll('\r\n', '\n');
const filesIn = (folder, extension) =>
  fs
    .readdirSync(fromRoot(folder), { recursive: true })
    .filter((file) => file.endsWith(extension))
    .map((file) => path.join(folder, file));

/** The manual may wrap a long line, so all white space counts alike. */
const squeeze = (text) => text.replace(/\s+/g, ' ').trim();

const transcripts = filesIn('test/golden', '.txt').map((file) => {
  const [command, ...output] = read(file).split('\n');
  return { command, output: squeeze(output.filter((line) => !line.startsWith('--- ')).join('\n')) };
});

/** `...` stands for what an example leaves out. Without it, the example is the whole output. */
function quotes(example, output) {
  const pieces = squeeze(example).split(/(?:^| )\.\.\.(?: |$)/);
  return new RegExp(`^${pieces.map((piece) => piece.replace(/[^\w ]/g, '\\$&')).join('.*')}$`).test(output);
}

const anchorOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');

describe.each(['README.md', ...filesIn('docs', '.md')])('%s', (page) => {
  const text = read(page);

  const examples = [...text.matchAll(/^ *```console\n(.*?)^ *```/gms)].flatMap(([, block]) =>
    [...block.matchAll(/^ *(> .*)\n((?:(?! *> ).*\n)*)/gm)].map(([, command, output]) => [command, output]),
  );
  test.each(examples)('%s', (command, example) => {
    const outputs = transcripts.filter((each) => each.command === command).map(({ output }) => output);
    expect(
      outputs.find((output) => quotes(example, output)),
      `Copy it from test/golden:\n${outputs[0]}`,
    ).toBeDefined();
  });

  test('its links lead to a file and a heading', () => {
    const broken = [...text.matchAll(/\]\((?!https?:)([^)]+)\)/g)].filter(([, link]) => {
      const [file, anchor] = link.split('#');
      const target = file === '' ? page : path.join(path.dirname(page), file);
      if (!fs.existsSync(fromRoot(target))) return true;
      const headings = anchor === undefined ? [] : [...read(target).matchAll(/^#+ (.*)$/gm)];
      return anchor !== undefined && !headings.some(([, heading]) => anchorOf(heading) === anchor);
    });
    expect(broken.map(([, link]) => link)).toEqual([]);
  });
});
