/** HTTP requests to the server that served this page. */

const token = new URLSearchParams(location.search).get("token");

/** An address on this server, with the token if there is one. */
export function serverUrl(path: string): string {
  return `${location.origin}${path}${token ? `?token=${encodeURIComponent(token)}` : ""}`;
}

/** An error response is thrown, with its body as the message and its status as the cause. */
export async function request(path: string, options?: RequestInit): Promise<Response> {
  const response = await fetch(serverUrl(path), options);
  if (!response.ok) throw new Error((await response.text()).trim(), { cause: response.status });
  return response;
}
