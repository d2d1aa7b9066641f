// Reads LOLDrivers' drivers.csv (https://www.loldrivers.io), also after a spreadsheet has saved it again. Any other CSV
// is read as a plain list. csv-parse is loaded only when it is needed, because loading it takes about 10 ms.
import type { EntryCollector } from './blocklist.js';
import { findHashWords, isBlank, isComment } from './hash-list.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** Leaves room for a title, or Excel's `sep=` line, above the header. */
const HEADER_SEARCH_LINES = 50;
const HASH_COLUMN = /^knownvulnerablesamples(?:authentihash)?(?:md5|sha1|sha256)$/;
const TOLERANT = { trim: true, relax_quotes: true, relax_column_count: true, skip_empty_lines: true };

export interface CsvHeader {
  line: number;
  /** The offset of the next line. */
  end: number;
  delimiter: string;
  /** In lower case, with only letters and digits. */
  names: string[];
}

const columnName = (cell: string): string => cell.toLowerCase().replace(/[^a-z\d]/g, '');

/** Null for a file that is not the LOLDrivers CSV. */
export async function findCsvHeader(content: string): Promise<CsvHeader | null> {
  let end = 0;
  for (const [index, text] of content.split('\n', HEADER_SEARCH_LINES).entries()) {
    end += text.length + 1;
    if (!/known.?vulnerable.?samples/i.test(text) || /^\s*#/.test(text)) continue;
    const { parse } = await import('csv-parse/sync');
    for (const delimiter of DELIMITERS) {
      const [cells = []] = parse(text, { ...TOLERANT, delimiter, skip_records_with_error: true });
      const names = cells.map(columnName);
      if (names.length > 1 && names.some((name) => HASH_COLUMN.test(name))) {
        return { line: index + 1, end, delimiter, names };
      }
    }
  }
  return null;
}

function rowReader({ names }: CsvHeader, list: EntryCollector): (cells: string[], line: number) => void {
  const hashColumns = names.flatMap((name, index) => (HASH_COLUMN.test(name) ? [index] : []));
  return (cells, line) => {
    if (cells.every(isBlank) || isComment(cells[0] ?? '')) return;
    const isAligned =
      hashColumns.every((index) => index < cells.length) && !cells.slice(names.length).some(Boolean);
    if (!isAligned) {
      list.warn(line, `the row has ${cells.length} cells, the header ${names.length}. It may be incomplete.`);
    }
    const cellUnder = (name: string): string | null => cells[names.indexOf(name)] || null;
    const searched = isAligned ? hashColumns.map((index) => cells[index]) : cells;
    list.add(findHashWords(searched.join(' ')), {
      line,
      id: cellUnder('id'),
      category: cellUnder('category'),
      tags: cellUnder('tags'),
    });
  };
}

/** Throws the parser's error, which names the line, for text that is not CSV. */
export async function readCsvRows(content: string, header: CsvHeader, list: EntryCollector): Promise<void> {
  const { parse } = await import('csv-parse/sync');
  const readRow = rowReader(header, list);
  // Emptying the lines above the first row keeps the parser's line numbers those of the file.
  parse('\n'.repeat(header.line) + content.slice(header.end), {
    ...TOLERANT,
    delimiter: header.delimiter,
    on_record: (cells, { lines: lastLine }) => {
      const lineBreaks = cells.join('').split('\n').length - 1;
      readRow(cells, lastLine - lineBreaks);
      return null;
    },
  });
}
