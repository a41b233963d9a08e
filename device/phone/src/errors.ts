export const messageOf = (error: unknown) => (error instanceof Error && error.message ? error.message : String(error));
