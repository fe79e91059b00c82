const ANY_RUN = Symbol('*');
const ANY_ONE = Symbol('?');
type Token = string | typeof ANY_RUN | typeof ANY_ONE;

export const isLiteral = (pattern: string): boolean => !/[*?\\]/.test(pattern);

const tokenize = (pattern: string): Token[] =>
  (pattern.match(/\\?[^]/gu) ?? []).map((token) => {
    if (token === '*') return ANY_RUN;
    if (token === '?') return ANY_ONE;
    return token.length > 1 && token.startsWith('\\') ? token.slice(1) : token;
  });

/**
 * EC2's wildcards: `*`, `?`, and a backslash to escape either. Only the latest `*` is ever retried, so a match costs
 * at most the product of the two lengths, where a regular expression could take exponential time.
 */
export function wildcardMatcher(pattern: string): (text: string) => boolean {
  const tokens = tokenize(pattern);
  return (text) => {
    const chars = Array.from(text);
    let [token, char, runToken, runEnd] = [0, 0, -1, 0];
    while (char < chars.length) {
      if (tokens[token] === ANY_RUN) [runToken, runEnd] = [token++, char];
      else if (tokens[token] === ANY_ONE || tokens[token] === chars[char]) [token, char] = [token + 1, char + 1];
      else if (runToken >= 0) [token, char] = [runToken + 1, ++runEnd];
      else return false;
    }
    return tokens.slice(token).every((rest) => rest === ANY_RUN);
  };
}
