// An HTML table that the page's script can sort and filter. A row's details can be opened even if scripts are off.
import { hex32 } from '../../base/status-codes.js';
import { count } from '../output/terminal.js';
import { type Content, type Markup, element } from './markup.js';
import { aside, breakable } from './page.js';

export interface TableColumn {
  title: string;
  width?: 'narrow' | 'wide';
  /** The order that the rows come in. */
  sorted?: 'ascending' | 'descending';
}

export interface Cell {
  content: Content;
  /** What it sorts by, where its text would sort wrongly. */
  key?: string | number;
}

export interface TableRow {
  /** The first column. */
  name: string;
  cells: readonly Cell[];
  details?: Content;
  /** For links to it. */
  id?: string;
  isOpen?: boolean;
  isMicrosoftDriver?: boolean;
}

export interface SortableTable {
  /** Names the table for a screen reader. */
  label: string;
  /** What one row stands for, such as `driver`. It is used in the count of rows. */
  noun: string;
  columns: readonly TableColumn[];
  rows: readonly TableRow[];
}

const MICROSOFT_RULE =
  "A driver counts as Microsoft's when its file is the loaded build, is signed as a part of Windows and names " +
  "Microsoft as its maker. Vendors' drivers that Microsoft has signed stay, as does any with a finding or in doubt.";

export const hexCell = (value: number | null): Cell =>
  value === null ? { content: null } : { content: element('code', {}, hex32(value)), key: value };

function controls({ label, rows }: SortableTable): Markup {
  const input = (type: string, name: string, placeholder?: string): Markup =>
    element('input', { type, name, placeholder, autocomplete: 'off' });
  return element(
    'div',
    { class: 'controls', role: 'group', 'aria-label': `${label}: what to show`, hidden: true },
    element('label', { class: 'filter' }, 'Filter', input('search', 'filter', 'any words or values')),
    rows.some(({ isMicrosoftDriver }) => isMicrosoftDriver) &&
      element('label', {}, input('checkbox', 'microsoft'), "Hide Microsoft's drivers"),
    rows.some(({ details }) => details) && element('button', { type: 'button' }, 'Open all'),
  );
}

function rowGroup(row: TableRow, columns: readonly TableColumn[]): Markup {
  const { name, cells, details, id, isOpen, isMicrosoftDriver } = row;
  // A browser opens <details> for a link that leads into it. The style then shows the second row.
  const opener = details
    ? element(
        'details',
        { open: isOpen },
        element('summary', {}, breakable(name)),
        id && element('span', { id }),
      )
    : name;
  const cellAt = ({ content, key }: Cell, index: number): Markup => {
    const { title, width } = columns[index + 1] ?? {};
    return element('td', { class: width, 'data-title': title, 'data-key': key }, content);
  };
  return element(
    'tbody',
    { 'data-microsoft': isMicrosoftDriver },
    element('tr', {}, element('th', { scope: 'row', class: columns[0]?.width }, opener), cells.map(cellAt)),
    details && element('tr', { class: 'more' }, element('td', { colspan: columns.length }, details)),
  );
}

export function sortableTable(table: SortableTable): Content {
  const { label, noun, columns, rows } = table;
  if (rows.length === 0) return null;
  const headers = columns.map(({ title, width, sorted }) =>
    element('th', { scope: 'col', class: width, 'aria-sort': sorted }, title),
  );
  return element(
    'div',
    { class: 'listing' },
    element(
      'div',
      { class: 'toolbar' },
      controls(table),
      element('p', { role: 'status' }, count(rows.length, noun)),
    ),
    rows.some(({ isMicrosoftDriver }) => isMicrosoftDriver) &&
      element('div', { class: 'rule', hidden: true }, aside(MICROSOFT_RULE)),
    element(
      'table',
      { 'aria-label': label },
      element('thead', {}, element('tr', {}, headers)),
      rows.map((row) => rowGroup(row, columns)),
    ),
  );
}
