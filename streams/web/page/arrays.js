// What arrays lack.

export const sum = (values) => values.reduce((total, value) => total + value, 0);

/** Lets a view write `condition && child`, and nest lists. */
export const present = (children) => children.flat(Infinity).filter(Boolean);
