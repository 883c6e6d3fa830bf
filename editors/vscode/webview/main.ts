/** Connects the page to VS Code. */
import type { FromPanel, ToPanel } from '../src/panelMessages';
import { Page } from './page';

declare function acquireVsCodeApi(): { postMessage(message: FromPanel): void; setState(state: object): void };

const vscode = acquireVsCodeApi();
const page = new Page(document.body, (message) => vscode.postMessage(message));
window.addEventListener('message', ({ data }: MessageEvent<ToPanel>) => page.receive(data));
vscode.setState({});
vscode.postMessage({ type: 'ready' });
