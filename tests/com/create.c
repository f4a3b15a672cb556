/* Creates the COM object as R's and Python's clients do, asking for IDispatch at once, and hands it a stand-in for a Range. */
#define COBJMACROS
#include <ole2.h>
#include <stdio.h>
#include <wchar.h>

enum { VALUE2 = 1, AREAS, COUNT, FIT = 7, ROWS = 3 };

static LONG references = 1, areas = 1;
static LCID locale_of_read;

static ULONG WINAPI add_reference(IDispatch *self) {
    (void)self;
    return (ULONG)InterlockedIncrement(&references);
}

static ULONG WINAPI release(IDispatch *self) {
    (void)self;
    return (ULONG)InterlockedDecrement(&references);
}

static HRESULT WINAPI query(IDispatch *self, REFIID id, void **found) {
    *found = IsEqualIID(id, &IID_IUnknown) || IsEqualIID(id, &IID_IDispatch) ? self : NULL;
    if (!*found)
        return E_NOINTERFACE;
    add_reference(self);
    return S_OK;
}

static HRESULT WINAPI count_types(IDispatch *self, UINT *count) {
    (void)self;
    *count = 0;
    return S_OK;
}

static HRESULT WINAPI get_type(IDispatch *self, UINT index, LCID locale, ITypeInfo **type) {
    (void)self, (void)index, (void)locale, (void)type;
    return E_NOTIMPL;
}

static HRESULT WINAPI find_member(IDispatch *self, REFIID id, LPOLESTR *names, UINT count, LCID locale, DISPID *member) {
    (void)self, (void)id, (void)count, (void)locale;
    *member = !wcscmp(*names, L"Value2") ? VALUE2 : !wcscmp(*names, L"Areas") ? AREAS : COUNT;
    return S_OK;
}

/* The Range is its own collection of areas. */
static HRESULT WINAPI invoke(IDispatch *self, DISPID member, REFIID id, LCID locale, WORD flags, DISPPARAMS *arguments,
                             VARIANT *result, EXCEPINFO *failure, UINT *culprit) {
    (void)id, (void)flags, (void)arguments, (void)failure, (void)culprit;
    if (member == AREAS) {
        V_VT(result) = VT_DISPATCH;
        V_DISPATCH(result) = self;
        add_reference(self);
    } else if (member == COUNT) {
        V_VT(result) = VT_I4;
        V_I4(result) = areas;
    } else {
        locale_of_read = locale;
        V_VT(result) = VT_ARRAY | VT_R8;
        V_ARRAY(result) = SafeArrayCreateVector(VT_R8, 0, ROWS);
    }
    return S_OK;
}

static DISPID member_of(IDispatch *object, LPOLESTR name) {
    DISPID member = DISPID_UNKNOWN;
    IDispatch_GetIDsOfNames(object, &IID_NULL, &name, 1, LOCALE_USER_DEFAULT, &member);
    return member;
}

static HRESULT add_column(IDispatch *model, const wchar_t *name) {
    static IDispatchVtbl methods = {query, add_reference, release, count_types, get_type, find_member, invoke};
    static IDispatch range = {&methods};
    VARIANT reversed[2];
    V_VT(&reversed[0]) = VT_DISPATCH;
    V_DISPATCH(&reversed[0]) = &range;
    V_VT(&reversed[1]) = VT_BSTR;
    V_BSTR(&reversed[1]) = SysAllocString(name);
    DISPPARAMS arguments = {reversed, NULL, 2, 0};
    EXCEPINFO failure = {0};
    DISPID member = member_of(model, L"AddColumn");
    HRESULT code = IDispatch_Invoke(model, member, &IID_NULL, 0, DISPATCH_METHOD, &arguments, NULL, &failure, NULL);
    return code == DISP_E_EXCEPTION ? failure.scode : code;
}

int main(void) {
    CLSID class;
    IDispatch *model;
    CoInitialize(NULL);
    CLSIDFromProgID(L"QuantileBridge.Model", &class);
    HRESULT created = CoCreateInstance(&class, NULL, CLSCTX_INPROC_SERVER, &IID_IDispatch, (void **)&model);
    printf("created %lx\n", created);
    if (FAILED(created))
        return 0;
    printf("dispid %s\n", member_of(model, L"Fit") == FIT ? "kept" : "changed");
    printf("added %lx\n", add_column(model, L"x"));
    printf("locale %lu\n", locale_of_read);
    areas = 2;
    printf("areas %lx\n", add_column(model, L"y"));
    printf("references %ld\n", references);
    return 0;
}
