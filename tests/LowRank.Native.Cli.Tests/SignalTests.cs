using LowRank.Native.Testing;

namespace LowRank.Native.Cli.Tests;

/// <summary>Complex numbers and the structures, planted and checked by NumPy.</summary>
public class SignalTests : ProgramTest
{
    [Fact]
    public void ComplexFilesOfEveryFormatComeBackFilled() =>
        InPython(
            """
            import h5py, scipy.io as sio, scipy.sparse as sp
            X = draw(40, 2) @ draw(2, 30)
            G = hide(X, 0.4)
            S = sp.coo_matrix(np.nan_to_num(G))
            np.save('c.npy', G); np.save('f.npy', np.asfortranarray(G, np.complex64)); np.savez('z.npz', G=G)
            sio.savemat('v5.mat', {'G': G}); sio.savemat('v4.mat', {'G': G}, format='4')
            sio.savemat('s5.mat', {'G': S}); sio.savemat('s4.mat', {'G': S}, format='4')
            sio.mmwrite('s.mtx', S); sio.mmwrite('d.mtx', G); sp.save_npz('s.npz', S.tocsr())
            with h5py.File('v73.mat', 'w', userblock_size=512) as file:
                file['G'] = G.T.copy().view([('real', 'f8'), ('imag', 'f8')])
                file['G'].attrs['MATLAB_class'] = np.bytes_('double')
            with open('v73.mat', 'r+b') as file:
                file.write(b'MATLAB 7.3 MAT-file'.ljust(124) + bytes([0, 2]) + b'IM')
            for name in 'c.npy f.npy z.npz v5.mat v4.mat s5.mat s4.mat s.mtx d.mtx s.npz v73.mat'.split():
                assert run(f'complete {name} -o o.npy')['rank'] == 2, name
                assert off(np.load('o.npy'), X) < 1e-4, name
            run('complete c.npy -o o.mat'); run('complete c.npy -o o.mtx')
            assert off(sio.loadmat('o.mat')[sio.whosmat('o.mat')[0][0]], X) < 1e-4
            assert off(sio.mmread('o.mtx'), X) < 1e-4
            """
        );

    [Fact]
    public void AComplexModelHoldsItsFormulaAndStartsAnotherFit() =>
        InPython(
            """
            X = draw(40, 2) @ draw(2, 30)
            fill(hide(X, 0.4), '--model m.npz --plot p.png')
            m = np.load('m.npz')
            assert off(m['U'] * m['s'].ravel() @ m['V'].T, X) < 1e-4
            assert off(fill(hide(X, 0.4), '--warm-start m.npz')[0], X) < 1e-4
            """
        );

    [Fact]
    public void NoisyComplexCellsComeNearTheNoiseLimit() =>
        InPython(
            """
            X = draw(100, 3) @ draw(3, 80)
            filled, report = fill(hide(X + 0.1 * draw(100, 80), 0.6), '--denoise')
            limit = 0.1 * np.sqrt(2 * 3 * 177 / 0.4) / np.linalg.norm(X)
            assert report['rank'] == 3 and off(filled, X) < 1.3 * limit, (off(filled, X), limit)
            """
        );

    [Fact]
    public void OneTriangleOfAHermitianMatrixIsEnough() =>
        InPython(
            """
            U = draw(60, 2)
            for signs, structure in ([1, -1], 'symmetric'), ([1, 1], 'psd'):
                X = U * signs @ U.conj().T
                G = np.where(np.tri(60) > 0, hide(X, 0.6), np.nan)
                assert off(fill(G, '--structure ' + structure)[0], X) < 1e-4
            """
        );

    [Fact]
    public void ASemidefiniteMatrixComesFromQuadraticFormsAndAnIndefiniteOneFails() =>
        InPython(
            """
            U, a = rng.normal(size=(20, 2)), rng.normal(size=(140, 20))
            A = np.einsum('ki,kj->kij', a, a).reshape(140, -1)
            np.savez('p.npz', A=A, y=A @ (U @ U.T).ravel(), shape=[20, 20])
            run('recover p.npz --structure psd -o o.npy')
            assert off(np.load('o.npy'), U @ U.T) < 1e-4
            np.savez('p.npz', A=A, y=A @ (U * [1, -1] @ U.T).ravel(), shape=[20, 20])
            assert run('recover p.npz --structure psd -o o.npy', status=None)['warnings']
            """
        );

    [Fact]
    public void FramesComeFromFourierCoefficients() =>
        InPython(
            """
            X = draw(9 * 14, 2) @ draw(2, 30)
            rows = rng.permutation(X.size)[:X.size // 2]
            y = np.fft.fft2(X.reshape(9, 14, 30, order='F'), axes=(0, 1), norm='ortho').ravel('F')[rows]
            np.savez('p.npz', y=y, shape=X.shape, grid=[9, 14], rows=rows + 1)
            run('recover p.npz -o o.npy --plot p.png')
            assert off(np.load('o.npy'), X) < 1e-4
            """
        );

    [Theory]
    [InlineData(2, 0.3, 0, 1e-6)]
    [InlineData(3, 0.55, 0.01, 0.005)]
    public void NearDistancesGiveThePointsAndTheirDimension(int dimension, double reach, double noise, double error) =>
        InPython(
            FormattableString.Invariant(
                $"""
                D = apart(rng.random((120, {dimension})))
                near = np.where((D < {reach}) & (np.tri(120) > 0), D * (1 + {noise} * rng.normal(size=D.shape)), np.nan)
                filled, report = fill(near, '--structure distances --points p.npy --model m.npz --plot p.png')
                assert np.load('p.npy').shape == (120, {dimension})
                assert max(off(filled, D), off(apart(np.load('p.npy')), D)) < {error}
                assert off(apart(np.load('m.npz')['points']), D) < {error}
                """
            )
        );

    [Fact]
    public void GroupsThatHingeOnOnePointAreNoSuccess() =>
        InPython(
            """
            D = apart(rng.random((41, 2)))
            D[:20, 21:] = D[21:, :20] = np.nan
            assert 'not unique' in str(fill(D, '--structure distances', status=3)[1]['warnings'])
            """
        );

    [Fact]
    public void SeriesShareTheirTones() =>
        InPython(
            """
            t = np.arange(400)[:, None]
            Z = np.exp(t * (2j * np.pi * np.array([0.11, 0.32]) - [0.004, 0])) @ (draw(2, 3) * [[10], [1]])
            for X in Z, Z.real, Z[:, :1]:
                filled, report = fill(hide(X, 0.7), '--structure series --plot p.png')
                assert off(filled, X) < 1e-6
                tones = sorted((tone['frequency'], tone['damping']) for tone in report['tones'])
                assert np.allclose(tones, [[0.11, 0.004], [0.32, 0]], atol=1e-7), tones
            """
        );

    [Fact]
    public void ALoneColumnOfTextIsASeries() =>
        InPython(
            """
            x = np.cos(0.4 * np.arange(200))
            given = np.r_[x[0], hide(x[1:-1], 0.3), x[-1]]
            open('s.csv', 'w').write('level\n' + ''.join(f'{value}\n'.replace('nan', '') for value in given))
            run('complete s.csv --structure series -o o.csv')
            assert off(np.loadtxt('o.csv', skiprows=1), x) < 1e-6
            open('s.csv', 'w').write('level\n' + ''.join(f'{value}\n' for value in given))
            assert 'series' in str(run('complete s.csv -o o.csv', status=None))
            """
        );

    [Fact]
    public void ASpikeIsSetAsideAndKept() =>
        InPython(
            """
            x = np.cos(0.4 * np.arange(300.0))[:, None]
            given = hide(x + 0.01 * rng.normal(size=x.shape), 0.4)
            given[100] = 30
            filled, report = fill(given, '--structure series')
            assert report['outliers'] == 1 and filled[100] == 30 and 'row 101' in report['warnings'][0]
            assert abs(filled - x)[np.isnan(given)].max() < 0.01
            """
        );

    [Fact]
    public void ARandomWalkIsFilledAboutAsWellAsByLines() =>
        InPython(
            """
            x = rng.normal(size=600).cumsum()
            given = hide(x, 0.3)
            filled, report = fill(given[:, None], '--structure series')
            gaps, t = np.isnan(given), np.arange(600)
            assert off(filled[:, 0], x) < 1.15 * off(np.interp(t, t[~gaps], x[~gaps]), x)
            assert 0.6 < report['validation_rmse'] / (filled[:, 0] - x)[gaps].std() < 1.6
            """
        );

    [Fact]
    public void AliasesAreNoSuccess() =>
        InPython(
            """
            x = np.cos(0.3 * np.arange(200.0))[:, None]
            x[1::2] = np.nan
            assert 'not unique' in fill(x, '--structure series', status=3)[1]['warnings'][0]
            """
        );

    private void InPython(string script) =>
        ExternalTool.Python(
            Folder.Root,
            $$"""
            import json, subprocess, numpy as np
            rng = np.random.default_rng(3)
            draw = lambda *shape: rng.normal(size=shape) + 1j * rng.normal(size=shape)
            hide = lambda X, share: np.where(rng.random(X.shape) < share, np.nan, X)
            off = lambda a, b: np.linalg.norm(a - b) / np.linalg.norm(b)
            apart = lambda P: np.linalg.norm(P[:, None] - P, axis=2)
            def run(words, status=0):
                done = subprocess.run([r'{{Program}}', *words.split(), '--report=r.json'], capture_output=True)
                assert done.returncode in ((0, 3) if status is None else (status,)), (words, done.stderr)
                return json.load(open('r.json'))
            def fill(given, words, status=0):
                np.save('i.npy', given)
                report = run('complete i.npy -o o.npy ' + words, status)
                return np.load('o.npy'), report
            {{script}}
            """
        );
}
