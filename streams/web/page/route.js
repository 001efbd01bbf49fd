// What is on show lives in the URL's fragment, so any view or look-up can be bookmarked.

export function currentRoute() {
  const fields = new URLSearchParams(location.hash.slice(1));
  return {
    stream: fields.get("stream"),
    kind: fields.get("kind"),
    window: fields.get("window"),
    ask: fields.get("ask"),
    values: fields.getAll("q"),
    rotate: fields.has("rotate"),
  };
}

/** The link to a stream or to its `closed` window, or to a look-up in either. */
export function linkTo({ stream, kind, closed, window }, ask, values = []) {
  const which = closed ? [["window", window.start]] : [];
  const lookUp = ask ? [["ask", ask], ...values.map((value) => ["q", value])] : [];
  return `#${new URLSearchParams([["stream", stream], ["kind", kind], ...which, ...lookUp])}`;
}

/** One name may be given to streams of several kinds. */
export const keyOf = ({ stream, kind }) => `${kind} ${stream}`;
