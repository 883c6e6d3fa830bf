-- What docs/editors.md tells users to write.
vim.opt.runtimepath:append(vim.fn.fnamemodify('../neovim', ':p:h'))
require('flowls').setup({ cmd = { vim.env.FLOWLS, 'lsp' } })
