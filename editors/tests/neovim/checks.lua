-- Runs with proofs/pipeline.flow open, and ends Neovim with the outcome.
local PATIENCE_MS = 30000

local function find(text)
  for index, line in ipairs(vim.api.nvim_buf_get_lines(0, 0, -1, true)) do
    local column = line:find(text, 1, true)
    if column then
      return { line = index - 1, character = column - 1 }
    end
  end
  error('the file has no ' .. text)
end

local function errors()
  return vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR })
end

local function await_errors(count)
  local arrived = vim.wait(PATIENCE_MS, function()
    return #errors() == count
  end)
  assert(arrived, ('expected %d errors, got %s'):format(count, vim.inspect(errors())))
end

local passed, failed = 0, 0

local function check(name, body)
  local ok, problem = pcall(body)
  if ok then
    passed = passed + 1
    io.stdout:write('ok: ', name, '\n')
  else
    failed = failed + 1
    io.stdout:write('FAILED: ', name, ': ', tostring(problem), '\n')
  end
end

check('the file is recognised and highlighted', function()
  assert(vim.bo.filetype == 'flow', 'the file type is ' .. vim.bo.filetype)
  local at = find('@requires')
  local group = vim.fn.synIDattr(vim.fn.synID(at.line + 1, at.character + 1, true), 'name')
  assert(group == 'flowAnnotation', '@requires is highlighted as ' .. group)
end)

check('the frame failure stands on the write', function()
  await_errors(1)
  local failure = errors()[1]
  assert(failure.lnum == find('source->next = sink;').line, vim.inspect(failure))
  assert((failure.code or failure.user_data.lsp.code) == 'frame-failure', vim.inspect(failure))
end)

check('a hover on a node gives its flow and inflow', function()
  local params = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = find('stage->busy = true;') }
  local _, answer = next(vim.lsp.buf_request_sync(0, 'textDocument/hover', params, PATIENCE_MS) or {})
  assert(answer and answer.result, 'no hover: ' .. vim.inspect(answer))
  local text = table.concat(vim.lsp.util.convert_input_to_markdown_lines(answer.result.contents), '\n'):lower()
  assert(text:find('%f[%a]flow') and text:find('inflow'), text)
end)

check('the error goes when the precondition owns the node', function()
  await_errors(1)
  local at = find('Obj(source)')
  vim.api.nvim_buf_set_text(0, at.line, at.character, at.line, at.character, { 'Obj(sink) * ' })
  await_errors(0)
end)

io.stdout:write(('neovim: %d passed, %d failed\n'):format(passed, failed))
vim.cmd(failed == 0 and 'quitall!' or 'cquit')
